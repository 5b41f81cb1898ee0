(** The kernel's conditions for [l1] and [quantile] hold at the least minimizer, at it alone, and
    there is one. *)
From ExactSP Require Import Basics Rows Multipliers.

Section Objective.
Variables (R : realFieldType) (m : nat) (P : objective R m).
Implicit Types (b c e g : 'rV[R]_m) (u v : nat -> R).
Let size := size (rows P).
Let p := row_at P.
Let q := ridge P.

Lemma feasibleP b : feasible P b <-> forall j, (j < size)%N -> allows (p j) (miss (p j) b).
Proof.
split=> [/(all_nthP (Term 0 0 None None)) ok j /ok/allowsP //|ok].
by apply/(all_nthP (Term 0 0 None None)) => j /ok/allowsP.
Qed.

Lemma costE b :
  cost P b = \sum_(j < size) loss (p j) (miss (p j) b) + dot (tilt P) b + dot (stretch q b) b.
Proof.
rewrite /cost (big_nth (Term 0 0 None None)) big_mkord; congr (_ + _).
by apply: eq_bigr => k _; rewrite stretchE mulrA.
Qed.

Lemma combination_dot u b c : dot (combination P u) (c - b) =
  \sum_(j < size) u j * miss (p j) b - \sum_(j < size) u j * miss (p j) c.
Proof.
rewrite dot_suml -sumrB; apply: eq_bigr => j _; rewrite /miss -/(p j) !dotE.
by move: (nat_of_ord j) => k; ring.
Qed.

Lemma feasible_convex : convex_set (feasible P).
Proof.
move=> b c t /feasibleP Fb /feasibleP Fc /andP[/ltW t0 /ltW t1]; apply/feasibleP => j js.
by rewrite miss_mix; apply: allows_cone; rewrite ?subr_ge0; auto.
Qed.

Lemma cost_convex : well_formed P -> convex (feasible P) (cost P).
Proof.
case=> q0 slopes b c t Fb Fc t01; have /feasibleP Fmix := feasible_convex Fb Fc t01.
have /andP[/ltW t0 /ltW] := t01; rewrite -subr_ge0 => t1.
pose losses e : R := \sum_(j < size) loss (p j) (miss (p j) e).
have rows : losses (mix t b c) <= (1 - t) * losses b + t * losses c.
  rewrite !mulr_sumr -big_split; apply: ler_sum => -[j js] _ /=.
  have [|u touch] := supports_exists _ (Fmix j js).
    by have [u /boundedP] := slopes j; exists u.
  have below e (Fe : feasible P e) := loss_ge touch.1 (iffLR (feasibleP e) Fe j js).
  rewrite (loss_supported touch) miss_mix.
  by from (ler_add (ler_wpmul2l t1 (below b Fb)) (ler_wpmul2l t0 (below c Fc))).
have := ler_add rows (mulr_ge0 (mulr_ge0 t0 t1) (stretch_ge0 q0 (b - c))).
rewrite !costE -!/(losses _) -/q; move: (losses _) => middle.
by rewrite /mix /stretch !(mulmxDl, mulNmx) -!scalemxAl !dotE => all; from all.
Qed.

Lemma flat_on_ridge g e : stretch q e = 0 -> (forall k, q 0 k = 0 -> g 0 k = 0) -> dot g e = 0.
Proof.
move=> /rowP flat zero; apply: big1 => k _; have /eqP := flat k; rewrite stretchE mxE mulf_eq0.
by case/orP=> /eqP => [/zero|]->; rewrite ?mul0r ?mulr0.
Qed.

Hypothesis q0 : forall k, 0 <= q 0 k.

Section Sound.
Variables (b : 'rV[R]_m) (u v : nat -> R).
Hypothesis met : conditions P b u v.

Let supported (j : 'I_size) :
  supports (p j) (miss (p j) b) (u j) /\ supports (pinned (p j) (u j)) (miss (p j) b) (v j).
Proof. by case: met => /(_ j (ltn_ord j))/side_conditionsP. Qed.

(** Any other point costs more, by each row's height above its supporting line and by a square. *)
Definition excess c (j : 'I_size) := loss (p j) (miss (p j) c) - u j * miss (p j) c.

Lemma excess_ge0 c j : feasible P c -> 0 <= excess c j.
Proof.
by move=> /feasibleP/(_ j (ltn_ord j)) ok; rewrite subr_ge0 (loss_ge (supported j).1.1).
Qed.

Lemma cost_excess c : cost P c - cost P b = \sum_j excess c j + dot (stretch q (c - b)) (c - b).
Proof.
have gradient : combination P u = tilt P + 2%:R *: stretch q b.
  by case: met => _ E _; apply/rowP => k; rewrite E 2![in RHS]mxE stretchE mulrA.
rewrite !costE sumrB.
under [X in _ - (X + _ + _)]eq_bigr do rewrite (loss_supported (supported _).1).
have := combination_dot u b c; rewrite gradient => /esym/(canRL (subrK _))->.
by rewrite [stretch q (c - b)]mulmxBl -!/(stretch q _) !dotE (stretchC q c b); algebra.
Qed.

Lemma conditions_minimize : minimizes (feasible P) (cost P) b.
Proof.
split=> [|c Fc].
  by apply/feasibleP => j js; apply: supports_allows (supported (Ordinal js)).1.
rewrite -subr_ge0 cost_excess addr_ge0 ?stretch_ge0 ?sumr_ge0 // => j _.
exact: excess_ge0.
Qed.

(** Another minimizer has no excess, so it obeys the pinned rows, and v shows that it is longer. *)
Lemma conditions_shortest c :
  minimizes (feasible P) (cost P) c -> squared_norm b + squared_norm (c - b) <= squared_norm c.
Proof.
case=> Fc /(_ b conditions_minimize.1); have each j (_ : true) := excess_ge0 j Fc.
rewrite -[cost P c <= _]subr_le0 cost_excess le_eqVlt ltNge addr_ge0 ?stretch_ge0 ?sumr_ge0 // orbF.
rewrite paddr_eq0 ?stretch_ge0 ?sumr_ge0 // => /andP[/eqP/(psumr_eq0P each) none].
move=> /eqP/(stretch_eq0 q0) flat.
have /eqP : dot (combination P v - b) (c - b) = 0.
  by apply: flat_on_ridge => // k; case: met => _ _ E /E; rewrite !mxE => ->; rewrite subrr.
rewrite dotDl dotNl subr_eq0 => /eqP same; have outward : 0 <= dot b (c - b).
  rewrite -same combination_dot subr_ge0; apply: ler_sum => j _; have [_ touch] := supported j.
  rewrite -(loss_supported touch) loss_pinned -(loss_pinned (p j) (u j) (miss (p j) c)).
  apply: loss_ge touch.1 _; apply: touching_pinned; last exact/subr0_eq/none.
  exact: iffLR (feasibleP c) Fc j (ltn_ord j).
by move: (addr_ge0 outward outward); rewrite /squared_norm !dotE (dotC c b) => twice; from twice.
Qed.

Lemma conditions_least : least_minimizer (feasible P) (cost P) squared_norm b.
Proof.
split=> [|c /conditions_shortest]; first exact: conditions_minimize.
by apply: le_trans; rewrite ler_addl dot_ge0.
Qed.

Lemma conditions_unique c : least_minimizer (feasible P) (cost P) squared_norm c -> c = b.
Proof.
case=> /conditions_shortest/le_trans longer /(_ b conditions_minimize)/longer.
by rewrite ger_addl; apply: contraTeq; rewrite -subr_eq0 -ltNge; apply: dot_gt0.
Qed.
End Sound.

(** Minimize the objective to get u. Then minimize the norm under the pinned rows, to get v. *)
Lemma conditions_exist : precondition P -> exists b u v, conditions P b u v.
Proof.
case=> _ [start /feasibleP allowed] [u0 in_range balanced].
have {}in_range j := iffLR (boundedP _ _) (in_range j).
have twice b : stretch (2%:R *: q) b = 2%:R *: stretch q b by rewrite /stretch linearZ scalemxAr.
have [||e|b0 [u [_ first gradient]]] :=
  @multipliers_exist _ _ p (2%:R *: q) _ _ size 0 (tilt P) start u0 allowed in_range.
- by move=> k; rewrite mxE mulr_ge0.
- by move=> j; exists (u0 j).
- move/eqP; rewrite twice scaler_eq0 pnatr_eq0 => /eqP/flat_on_ridge; apply=> k /balanced.
  by rewrite !mxE => <-; rewrite subrr.
have one b : stretch (const_mx 1) b = b by rewrite /stretch diag_const_mx mulmx1.
have zero j : bounded (pinned (p j) (u j)) 0.
  by move=> s l; rewrite limit_pinned; case: ifP => // _ [<-].
have [||j js|e|b [v [flat second shortest]]] :=
  @multipliers_exist _ _ (fun j => pinned (p j) (u j)) (const_mx 1) _ _
                     size (diag_mx q) 0 b0 _ _ zero.
- by move=> k; rewrite mxE.
- by move=> j; exists 0.
- exact/(allows_pinned _ (first j js).1)/first.
- by rewrite one => ->; rewrite dot0r.
have same : stretch q b = stretch q b0.
  by apply: subr0_eq; rewrite -mulmxBl; apply/(stretch_eq0 q0)/flat/submxMl.
exists b, u, v; split=> [j js|k|k none].
- apply/side_conditionsP; split; last exact: second.
  exact/(allows_pinned _ (first j js).1)/supports_allows/second.
- move: gradient; rewrite submx0 subr_eq0 twice -same => /eqP/rowP/(_ k)<-.
  by rewrite 2![in LHS]mxE stretchE mulrA.
case/submxP: shortest => w; rewrite add0r one -/(stretch q w) => /rowP/(_ k).
by rewrite stretchE none mul0r !mxE => /subr0_eq->.
Qed.
End Objective.

Theorem least_optimum_exists_proof : least_optimum_exists.
Proof.
move=> R m P pre; have [q0 _ _] := pre; have [b [u [v met]]] := conditions_exist q0 pre.
split=> [|c]; first by exists b, u, v.
by split=> [[u' [v' /(conditions_least q0)]] //|/(conditions_unique q0 met)->]; exists u, v.
Qed.

Lemma squared_norm_strictly_convex (R : realFieldType) m (F : 'rV[R]_m -> Prop) :
  strictly_convex F squared_norm.
Proof.
move=> b c t _ _ /andP[t0]; rewrite -subr_gt0 -subr_eq0 => t1 /dot_gt0/(mulr_gt0 (mulr_gt0 t0 t1)).
by rewrite /squared_norm !dotE => apart; from apart.
Qed.

Theorem built_ins_are_convex_proof : built_ins_are_convex.
Proof.
move=> R n d w P w0 formed; split=> //.
- exact: feasible_convex.
- exact: cost_convex.
- exact: squared_norm_strictly_convex.
Qed.

(** Algorithm 1 as one objective: a row for each agent, and then the regularizer's. *)
Section Agents.
Variables (R : realFieldType) (n d : nat) (x : design R n d) (w : 'I_n -> R) (y : profile R n).
Variables (below above : R) (P : objective R d.+1).

Definition agent_row i := Term (point x i) (y i) (Some (below * w i)) (Some (above * w i)).
Definition with_agents := Objective (map agent_row (enum 'I_n) ++ rows P) (tilt P) (ridge P).

Lemma with_agents_erm (f : R -> R) norm b :
  (forall r, f r = (if 0 <= r then above else below) * r) ->
  least_minimizer (feasible with_agents) (cost with_agents) norm b ->
  erm x f w (feasible P) (cost P) norm y b.
Proof.
move=> kinked; apply: (least_minimizer_shift (offset := 0)) => c.
  rewrite /feasible all_cat all_map (_ : all (preim _ _) _) //.
  by apply/allP => i _; rewrite /= /slope_at; case: ltgtP.
rewrite addr0 /risk /cost big_cat big_map big_enum /= !addrA; congr (_ + _ + _ + _).
apply: eq_bigr => i _; rewrite kinked /slope_at /miss /= -outcome_dot -/(residual x y c i).
by case: ltgtP => [_|_|<-] /=; ring.
Qed.
End Agents.

Lemma absolute_kinked (R : realFieldType) (r : R) : absolute r = (if 0 <= r then 1 else -1) * r.
Proof. by rewrite /absolute; case: ger0P; rewrite ?mul1r ?mulN1r. Qed.

Lemma check_loss_kinked (R : realFieldType) (q r : R) :
  check_loss q r = (if 0 <= r then q else q - 1) * r.
Proof. by rewrite /check_loss; case: ger0P => _; ring. Qed.

Theorem l1_has_an_output_proof : l1_has_an_output.
Proof.
move=> R n d x w y w0; pose none : objective R d.+1 := Objective [::] 0 0.
pose P := with_agents x w y (-1) 1 none; have q0 k : 0 <= ridge P 0 k by rewrite mxE.
have [|b [u [v /(conditions_least q0)]]] := conditions_exist q0.
  split=> //.
    exists 0; rewrite /feasible /= cats0 all_map.
    by apply/allP => i _; rewrite /= /slope_at; case: ltgtP.
  exists (fun=> 0) => [j|k _]; last by rewrite /combination big1 // => j _; rewrite scale0r.
  rewrite /row_at /= cats0; elim: (enum _) j => [|i s IH] [|j] //=.
  by rewrite /within /= mulN1r mul1r oppr_le0 w0.
move/(with_agents_erm (@absolute_kinked R)) => least; exists b; move: least.
apply: (least_minimizer_shift (offset := 0)) => // c.
rewrite /risk /cost big_nil dot0l !addr0 add0r.
by rewrite [X in _ + X]big1 ?addr0 // => k _; rewrite mxE mul0r.
Qed.
