(** Squared error: Proposition 17, Theorem 15, and the bounds by leverage. *)
From ExactSP Require Import Basics.

Section Algebra.
Variable R : realFieldType.

Lemma le_squares (a b : R) : 0 <= b -> a ^+ 2 <= b ^+ 2 -> a <= b.
Proof.
by move=> b0; apply: contra_le => ba; rewrite ltr_pexpn2r ?nnegrE // (le_trans b0 (ltW ba)).
Qed.

Lemma sqr_abs (a : R) : `|a| ^+ 2 = a ^+ 2.
Proof. exact/real_normK/num_real. Qed.

Lemma squares_ge0 (I : finType) (P : pred I) (a : I -> R) : 0 <= \sum_(i | P i) a i ^+ 2.
Proof. by apply: sumr_ge0 => i _; apply: sqr_ge0. Qed.

(** Cauchy-Schwarz, in a form that needs no square root. *)
Lemma cauchy_schwarz (I : finType) (a p q : I -> R) :
  (forall i, 0 <= p i) -> (forall i, 0 <= q i) -> (forall i, a i ^+ 2 <= p i * q i) ->
  (\sum_i a i) ^+ 2 <= (\sum_i p i) * (\sum_i q i).
Proof.
move=> p0 q0 apq; rewrite -(ler_pmuln2r (isT : 0 < 2)%N) expr2 !big_distrlr /= !mulr2n.
rewrite [X in _ <= _ + X]exchange_big -!big_split; apply: ler_sum => i _.
rewrite -!big_split; apply: ler_sum => j _ /=.
apply: le_squares; first by rewrite addr_ge0 ?mulr_ge0.
have product := ler_wpmul2l (ler0n _ 4) (ler_pmul (sqr_ge0 _) (sqr_ge0 _) (apq i) (apq j)).
by from (ler_add product (sqr_ge0 (p i * q j - p j * q i))).
Qed.

Lemma cauchy_schwarz_products (I : finType) (a b : I -> R) :
  (\sum_i a i * b i) ^+ 2 <= (\sum_i a i ^+ 2) * (\sum_i b i ^+ 2).
Proof. by apply: cauchy_schwarz => i; rewrite ?sqr_ge0 ?exprMn. Qed.

(** The hat matrix projects onto the rows of A, and its trace is their rank. *)
Lemma hat_matrix m n (A : 'M[R]_(m, n)) :
  exists H : 'M_n, [/\ (H <= A)%MS, H *m A^T = A^T & \tr H <= m%:R].
Proof.
have := row_base_free A; have := rank_leq_row A; have /eqmxP/andP[] := eq_row_base A.
move: (\rank A) (row_base A) => r B BA /submxP[C AB] rm free; have unit : B *m B^T \in unitmx.
  rewrite unitmxE unitfE; apply/det0P => -[v]; rewrite -(mulmx_free_eq0 _ free) => /dot_gt0.
  by rewrite dot_mx trmx_mul !mulmxA => + zero; rewrite zero mul0mx mxE ltxx.
exists (B^T *m invmx (B *m B^T) *m B); split; first exact: mulmx_sub.
  by rewrite AB trmx_mul mulmxA -(mulmxA _ B) mulmxKV.
by rewrite mxtrace_mulC mulmxA mulmxV // mxtrace1 ler_nat.
Qed.
End Algebra.

Section LeastSquares.
Variables (R : realFieldType) (n d : nat) (x : design R n d).
Implicit Types (b c : hyperplane R d) (y : profile R n) (h : R).

(** The squared length of a hyperplane's outcomes, and the normal equations. *)
Definition energy b := \sum_i outcome x b i ^+ 2.
Definition normal y b := forall c, \sum_i residual x y b i * outcome x c i = 0.

Lemma pythagoras y b c : normal y b -> rss x y c = rss x y b + energy (c - b).
Proof.
move/(_ (2%:R *: (c - b))) => zero; rewrite -[RHS]subr0 -[X in _ - X]zero -big_split -sumrB.
by apply: eq_bigr => i _ /=; rewrite /residual outcomeZ outcomeB; ring.
Qed.

Lemma normal_least y b c : normal y b -> rss x y b <= rss x y c.
Proof. by move/(pythagoras c)->; rewrite ler_addl squares_ge0. Qed.

Lemma least_squares : exists fit : mechanism R n d,
  (forall y, normal y (fit y)) /\ \sum_i outcome x (fit (reporting 0 i 1)) i <= d.+1%:R.
Proof.
pose A := (\matrix_i point x i)^T; have [H [HA fixes trace]] := hat_matrix A.
have outcomes b i : outcome x b i = (b *m A) 0 i.
  by rewrite outcome_dot dotC mxE; apply: eq_bigr => k _; rewrite !mxE.
exists (fun y => \row_i y i *m H *m pinvmx A); split=> [y c|].
  transitivity (dot (\row_i y i - \row_i y i *m H) (c *m A)).
    by apply: eq_bigr => i _; rewrite /residual !outcomes mulmxKpV ?mulmx_sub // !mxE.
  by rewrite dot_mx trmx_mul mulmxA mulmxBl -(mulmxA _ H) fixes subrr mul0mx mxE.
apply: le_trans trace; apply: ler_sum => i _; rewrite outcomes mulmxKpV ?mulmx_sub //.
rewrite (_ : \row_j _ = delta_mx 0 i) -?rowE ?mxE //.
by apply/rowP => j; rewrite !mxE !ffunE; case: (j == i).
Qed.

Lemma least_agree y b c :
  normal y b -> minimizes everything (rss x y) c -> outcome x c =1 outcome x b.
Proof.
move=> nb [_ /(_ b I)]; rewrite (pythagoras c nb) ger_addl => le0 i.
have /psumr_eq0P zero : energy (c - b) = 0 by apply/le_anti; rewrite le0 squares_ge0.
by apply/eqP; rewrite -subr_eq0 -outcomeB -sqrf_eq0 zero // => j _; apply: sqr_ge0.
Qed.

(** The fit to agent i's unit report represents her outcome as an inner product. *)
Lemma leverageP i h : leverage x i h <->
  exists2 b, forall c, \sum_j outcome x b j * outcome x c j = outcome x c i & h = outcome x b i.
Proof.
have E b c : \sum_j residual x (reporting 0 i 1) b j * outcome x c j =
             outcome x c i - \sum_j outcome x b j * outcome x c j.
  under eq_bigr do rewrite mulrBl; rewrite sumrB (bigD1 i) //= reporting_self mul1r.
  by rewrite big1 ?addr0 // => j ji; rewrite reporting_other // ffunE mul0r.
split=> -[b prop ->].
  have [fit [/(_ (reporting 0 i 1)) nb _]] := least_squares.
  exists (fit (reporting 0 i 1)); last exact: least_agree nb prop i.
  by move=> c; apply/esym/subr0_eq; rewrite -E.
by exists b => //; split=> // c _; apply: normal_least => e; rewrite E prop subrr.
Qed.

Lemma leverages : exists h : 'I_n -> R,
  (forall i l, leverage x i l <-> l = h i) /\ \sum_i h i <= d.+1%:R.
Proof.
have [fit [nb trace]] := least_squares; exists (fun i => outcome x (fit (reporting 0 i 1)) i).
split=> // i l; split=> [[b best ->]|->]; first exact: least_agree (nb _) best i.
by exists (fit (reporting 0 i 1)) => //; split=> // c _; apply: normal_least.
Qed.

Lemma leverage_caps i h c : leverage x i h -> outcome x c i ^+ 2 <= h * energy c.
Proof. by case/leverageP=> b represents ->; rewrite -!represents cauchy_schwarz_products. Qed.

Lemma leverage_floor i h : leverage x i h -> 1 <= n%:R * h.
Proof.
move/(leverage_caps (plane (fun=> 0) 1)); rewrite /energy.
by under eq_bigr do rewrite outcome_level; rewrite outcome_level expr1n sumr_const card_ord mulrC.
Qed.

(** ** Upper bounds *)

Lemma l1_best w y b c : (forall i, 0 <= w i) -> l1_optimum x w y b ->
  (\sum_i w i * `|residual x y b i|) ^+ 2 <= (\sum_i w i ^+ 2) * rss x y c.
Proof.
move=> w0 [_ /(_ c I)]; rewrite ler_add2r => best.
have loss0 e : 0 <= \sum_i w i * `|residual x y e i| by apply: sumr_ge0 => i _; apply: mulr_ge0.
apply: le_trans (ler_pmul (loss0 b) (loss0 b) best best) _.
by apply: cauchy_schwarz => i; rewrite ?sqr_ge0 // exprMn sqr_abs.
Qed.

(** Let u be our outcomes less the least-squares ones, and e our residuals. Then |u|^2 = -u.e, and
    leverage bounds each entry of u by its weight times |u|. That leaves our own L1 loss. *)
Lemma weighted_l1 (s : R) (h w : 'I_n -> R) y b : 0 < s ->
  (forall i, [/\ leverage x i (h i), 0 <= w i & s * h i <= w i ^+ 2]) ->
  l1_optimum x w y b -> within_ratio x (1 + (\sum_i w i ^+ 2) / s) y b.
Proof.
move=> s0 hyps best c; have /all_and3[lev w0 heavy] := hyps.
have [fit [/(_ y) nb _]] := least_squares; set W := \sum_i _.
have Ws : 0 <= W / s by rewrite divr_ge0 ?squares_ge0 ?ltW.
apply: le_trans (ler_wpmul2l (addr_ge0 ler01 Ws) (normal_least c nb)).
rewrite (pythagoras b nb) mulrDl mul1r ler_add2l; set U := energy _.
have : 0 <= U by apply: squares_ge0.
rewrite le0r => /orP[/eqP->|U0]; first by rewrite mulr_ge0 ?squares_ge0.
have Us : 0 <= U / s by rewrite ltW ?divr_gt0.
pose loss i := w i * `|residual x y b i|; have loss0 i : 0 <= loss i by apply: mulr_ge0.
have U_is : U = \sum_i - outcome x (b - fit y) i * residual x y b i.
  rewrite -[U]subr0 -[X in _ - X](nb (b - fit y)) /U /energy -sumrB; apply: eq_bigr => i _.
  by rewrite /residual outcomeB; ring.
have : U ^+ 2 <= (\sum_i U / s * loss i) * \sum_i loss i.
  rewrite {1}U_is; apply: cauchy_schwarz => // i; first exact: mulr_ge0.
  rewrite -mulrA -expr2 !exprMn sqr_abs sqrrN [leRHS]mulrA ler_wpmul2r ?sqr_ge0 //.
  apply: le_trans (leverage_caps _ (lev i)) _.
  by rewrite -/U mulrC -mulrA ler_pmul2l // ler_pdivl_mull.
rewrite -mulr_sumr -!mulrA expr2 ler_pmul2l // => /le_trans; apply.
by rewrite [leRHS]mulrCA ler_pmul2l ?invr_gt0 //; apply: l1_best.
Qed.

(** ** The lower bound *)

Lemma rss_alone i t b :
  rss x (reporting 0 i t) b = t ^+ 2 - 2%:R * t * outcome x b i + energy b.
Proof.
rewrite /rss /energy (bigD1 i) // [in RHS](bigD1 i) //= /residual reporting_self.
by under eq_bigr => j ji do rewrite reporting_other // ffunE sub0r sqrrN; ring.
Qed.

(** The others report 0. If agent i's report of 1 gets her nothing above 0, her residual alone is
    too large. If it gets her t > 0 then so does a report of t, which costs the others too much. *)
Lemma lower_bound M i h ratio : strategyproof x M -> leverage x i h -> h < 1 ->
  efficient x ratio M -> 1 <= ratio * (1 - h) \/ 1 <= ratio * h.
Proof.
move=> /strategyproofP/(_ 0 i) sp lev h1 eff; set f := response x M 0 i in sp.
have bound t : t ^+ 2 - 2%:R * t * f t + energy (M (reporting 0 i t)) <= ratio * (t ^+ 2 * (1 - h)).
  have [b represents hb] := iffLR (leverageP i h) lev.
  have := eff (reporting 0 i t) (t *: b); rewrite !rss_alone => /le_trans; apply.
  rewrite le_eqVlt; apply/orP; left; apply/eqP; congr (_ * _).
  rewrite /energy; under eq_bigr do rewrite outcomeZ exprMn.
  by rewrite -mulr_sumr represents outcomeZ -hb; ring.
case: (leP (f 1) 0) => [none|some]; [left | right].
  have E0 : 0 <= energy (M (reporting 0 i 1)) by apply: squares_ge0.
  by from (ler_add (ler_add (bound 1) E0) (ler_add none none)).
have fixed : f (f 1) = f 1.
  by have := sp (f 1) 1; rewrite /gains !andbb negb_or -!leNgt => /le_anti.
have h0 : 0 <= h.
  have n0 : 0 < n%:R :> R by rewrite ltr0n (leq_trans _ (ltn_ord i)).
  by rewrite -(pmulr_rge0 _ n0) (le_trans ler01 (leverage_floor lev)).
have := ler_add (ler_wpmul2l h0 (bound (f 1))) (leverage_caps (M (reporting 0 i (f 1))) lev).
rewrite -[outcome _ _ _]/(f (f 1)) fixed => combined.
by rewrite -(@ler_pmul2l _ (f 1 ^+ 2 * (1 - h))) ?mulr_gt0 ?subr_gt0 //; from combined.
Qed.
End LeastSquares.

(** The RSS is at most the square of the L1 loss, which by optimality is at most n times any RSS. *)
Theorem proposition_17_proof : proposition_17.
Proof.
move=> R n d x y b best c; have := l1_best c (fun=> ler01) best.
rewrite sumr_const card_ord expr1n; apply: le_trans.
under [in leRHS]eq_bigr do rewrite mul1r; rewrite [leRHS]expr2 mulr_suml; apply: ler_sum => i _.
by rewrite -sqr_abs ler_wpmul2l // (bigD1 i) //= ler_addl sumr_ge0.
Qed.

Theorem leverages_exist_proof : leverages_exist.
Proof. exact: leverages. Qed.

Theorem leverage_bound_proof : leverage_bound.
Proof.
move=> R n d x M i h ratio sp lev r1 eff; have r0 := lt_le_trans ltr01 r1.
rewrite ler_pdivr_mulr; last first.
  by rewrite lt_maxr subr_gt0; case: (ltP 0 h) => //= /le_lt_trans; apply.
rewrite maxr_pmulr ?(ltW r0) // le_maxr; case: (ltP h 1) => [h1|h1]; last by rewrite mulr_ege1.
by case: (lower_bound sp lev h1 eff) => ->; rewrite ?orbT.
Qed.

(** Two agents at (1, 0, ..., 0) and the rest at the origin give each of the two leverage 1/2. *)
Theorem theorem_15_proof : theorem_15.
Proof.
move=> R [|[|n]] [|d] // _ _.
pose x : design R n.+2 d.+1 := fun i k => ((i < 2) && (k == ord0))%N%:R.
exists x => M ratio sp eff; have half0 : 0 < 2%:R^-1 :> R by rewrite invr_gt0 ltr0n.
pose b := plane (fun k : 'I_d.+1 => (k == ord0)%:R / 2%:R) (0 : R).
have outcomes i : outcome x b i = (i < 2)%N%:R / 2%:R.
  rewrite outcome_plane big_ord_recl big1 => [|k _]; last by rewrite !mul0r.
  by rewrite /x eqxx andbT !addr0 mul1r mulrC.
have lev : leverage x ord0 2%:R^-1.
  apply/leverageP; exists b => [c|]; last by rewrite outcomes mul1r.
  rewrite 2!big_ord_recl big1 => [|i _]; last by rewrite outcomes !mul0r.
  by rewrite !outcomes -[outcome x c (lift _ _)]/(outcome x c ord0) /=; field.
have half1 : 2%:R^-1 < 1 :> R by rewrite invf_lt1 ?ltr0n ?ltr1n.
have := lower_bound sp lev half1 eff; rewrite (_ : 1 - 2%:R^-1 = 2%:R^-1); last by field.
by rewrite ler_pdivl_mulr ?ltr0n // mul1r; case.
Qed.

Theorem leverage_l1_proof : leverage_l1.
Proof.
move=> R n d x h w y b hyps best; rewrite -[\sum_i _]divr1.
by apply: (@weighted_l1 _ _ _ _ 1 h) best => // i; rewrite mul1r.
Qed.

(** A root that is K or more grows by a factor of at most 1 + 1/K when it is rounded up. *)
Lemma rounded_up (R : realFieldType) (K w square : R) : 0 < K -> 0 <= w -> K ^+ 2 <= square ->
  (w - 1) ^+ 2 <= square -> w ^+ 2 <= (1 + 1 / K) ^+ 2 * square.
Proof.
move=> K0 w0 large close.
have [root under w_le] : exists2 root, root ^+ 2 <= square & w <= (1 + 1 / K) * root.
  case: (leP (w - 1) K) => [small|/ltW big]; [exists K | exists (w - 1)] => //; rewrite mulrDl.
    by rewrite divfK ?gt_eqF //; from small.
  by rewrite !mul1r -ler_subl_addl ler_pdivl_mull //; from big.
apply: le_trans (ler_wpmul2l (sqr_ge0 _) under); rewrite -exprMn.
exact: ler_pmul.
Qed.

Theorem leverage_l1_rounded_proof : leverage_l1_rounded.
Proof.
move=> R [|n] d x K h w y b K0 hyps best c; first by rewrite /rss !big_ord0 mulr0.
have s0 : 0 < K ^+ 2 * n.+1%:R by rewrite !mulr_gt0 ?ltr0n.
apply: le_trans (weighted_l1 (h := h) s0 _ best c) _ => [i|].
  by have [? ? /andP[]] := hyps i.
rewrite ler_wpmul2r ?squares_ge0 // ler_add2l ler_pdivr_mulr // mulrAC.
have [l [only trace]] := leverages x.
apply: le_trans (ler_wpmul2l (mulr_ge0 (sqr_ge0 _) (ltW s0)) trace); rewrite mulr_sumr.
apply: ler_sum => i _; have [lev w0 /andP[close _]] := hyps i.
rewrite -(iffLR (only _ _) lev) -mulrA; apply: rounded_up => //.
by rewrite -mulrA ler_pmulr ?exprn_gt0 // (leverage_floor lev).
Qed.
