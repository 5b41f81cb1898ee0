(** Resistant hyperplanes: Lemma 7, Proposition 8, Theorem 9 and Theorem 3. *)
From ExactSP Require Import Basics.

Section Separable.
Variables (R : realFieldType) (n d : nat) (x : design R n d) (S : 'I_d.+1 -> {set 'I_n}).
Hypothesis sep : separable x S.
Implicit Types (a b c : hyperplane R d) (y z : profile R n).

(** v is in the cone over set t: an affine function that is positive on the set is positive at v. *)
Definition in_hull t (v : 'rV[R]_d.+1) :=
  forall a, (forall i, i \in S t -> 0 < outcome x a i) -> 0 < dot v a.

(** Points from the sets' hulls are independent: part the sets by the signs of a dependence. *)
Lemma hull_independent (V : 'M[R]_d.+1) : (forall t, in_hull t (row t V)) -> V \in unitmx.
Proof.
move=> hull; rewrite unitmxE unitfE; apply/det0P => -[l l0 dependent].
have [a parts] := sep [set t | 0 < l 0 t].
have term_gt0 t : l 0 t != 0 -> 0 < l 0 t * dot (row t V) a.
  have := parts t; rewrite inE; case: (ltgtP 0 (l 0 t)) => // sign side _.
    by rewrite pmulr_rgt0 // hull.
  rewrite nmulr_rgt0 // -oppr_gt0 -dotNr hull // => i /side.
  by rewrite !outcome_dot dotNr oppr_gt0.
have /rV0Pn[t /term_gt0 positive] := l0.
suff : 0 < dot (l *m V) a by rewrite dependent dot0l ltxx.
rewrite mulmx_sum_row dot_suml; apply: (@sum_gt0 _ _ _ t) => [s|]; rewrite dotZl //.
by have [->|/term_gt0/ltW] := eqVneq (l 0 s) 0; rewrite ?mul0r.
Qed.

(** A function with no strict sign on a set vanishes between two of its points. *)
Lemma vanishes_in_hull b t i j : i \in S t -> j \in S t ->
  outcome x b i <= 0 -> 0 <= outcome x b j -> exists2 v, in_hull t v & dot v b = 0.
Proof.
move=> it jt; rewrite le_eqVlt => /orP[/eqP zero _|neg pos].
  by exists (point x i) => [a /(_ i it)|]; rewrite -outcome_dot.
exists (outcome x b j *: point x i - outcome x b i *: point x j) => [a above|].
  rewrite !dotE -!outcome_dot -mulNr ltr_paddl ?mulr_gt0 ?oppr_gt0 ?above //.
  by rewrite mulr_ge0 // ltW ?above.
by rewrite !dotE -!outcome_dot mulrC subrr.
Qed.

(** Otherwise b - c vanishes at an independent point of each hull, and so everywhere. *)
Lemma comparison b c : b != c ->
  exists t, (forall i, i \in S t -> outcome x b i < outcome x c i) \/
            (forall i, i \in S t -> outcome x c i < outcome x b i).
Proof.
pose below b c t := [forall i in S t, outcome x b i < outcome x c i].
have [t /orP[]/forall_inP|crossed] := pickP (fun t => below b c t || below c b t).
- by exists t; left.
- by exists t; right.
have /fin_all_exists2[v hull zero] t : exists2 v, in_hull t v & dot v (b - c) = 0.
  have /norP[/forall_inPn[j jt cb] /forall_inPn[i it bc]] := crossed t.
  by apply: (vanishes_in_hull it jt); rewrite outcomeB ?subr_le0 ?subr_ge0 leNgt.
pose V := \matrix_t v t; have unit : V \in unitmx by apply: hull_independent => t; rewrite rowK.
rewrite -subr_eq0 -trmx_eq0 -[_^T](mulKmx unit) (_ : V *m _ = 0) ?mulmx0 ?eqxx //.
by apply/colP => t; rewrite [RHS]mxE -(zero t) dot_mx -(rowK v t) -row_mul [RHS]mxE.
Qed.

Lemma fewer t (P Q : pred 'I_n) : (forall i, i \in S t -> P i -> Q i) ->
  (#|[set i in S t | P i]| <= #|[set i in S t | Q i]|)%N.
Proof.
move=> PQ; apply/subset_leq_card/subsetP => i.
by rewrite !inE => /andP[it /(PQ _ it)->]; rewrite it.
Qed.

(** If the hyperplane rises over a whole set, those who were on or below it do not want that. They
    are honest and now strictly below, which is too many. A fall is the same, backwards in time. *)
Lemma resistant_stays rank y z b c :
  resistant x S rank y b -> resistant x S rank z c -> willing x y z b c -> b = c.
Proof.
move=> before after accept; apply/eqP/negP => /negP/comparison[t moved].
have /andP[lo_b hi_b] := before t; have /andP[lo_c hi_c] := after t; case: moved => [up|down].
  move: (leq_trans lo_c hi_b); rewrite ltnNge fewer // => i /up rises; rewrite subr_le0 subr_lt0.
  by case: (accept i) => [-> /le_lt_trans->|] //; rewrite accepts_up // => /lt_geF->.
move: (leq_trans lo_b hi_c); rewrite ltnNge fewer // => i /down falls; rewrite subr_le0 subr_lt0.
by case: (accept i) => [-> /le_lt_trans->|] //; rewrite accepts_down.
Qed.

(** Existence. Break ties between residuals by agent number. A transversal, one agent from each
    set, then has a rank in each set under its own hyperplane. No two transversals have the same
    ranks, so by counting, all ranks occur. *)
Section Existence.
Variable y : profile R n.
Implicit Types T U : {ffun 'I_d.+1 -> 'I_n}.
Let transversals := [set T : {ffun 'I_d.+1 -> 'I_n} | [forall t, T t \in S t]].

Lemma transversalP T : reflect (forall t, T t \in S t) (T \in transversals).
Proof. by rewrite inE; apply: forallP. Qed.

Definition through T : hyperplane R d :=
  (invmx (\matrix_t point x (T t)) *m \col_t y (T t))^T.

Lemma through_fits T t : T \in transversals -> residual x y (through T) (T t) = 0.
Proof.
move/transversalP => inS; rewrite /residual outcome_dot dot_mx trmxK.
rewrite -(rowK (fun t => point x (T t))) -row_mul mulKVmx ?mxE ?subrr //.
by apply: hull_independent => s a /(_ _ (inS s)); rewrite rowK outcome_dot.
Qed.

Definition precedes b (i j : 'I_n) :=
  (residual x y b j < 0) || (residual x y b j <= 0) && (j < i)%N.
Definition place T t := #|[set j in S t | precedes (through T) (T t) j]|.

Lemma place_lt T t (Q : pred 'I_n) : T \in transversals -> Q (T t) ->
  (forall j, j \in S t -> precedes (through T) (T t) j -> Q j) ->
  (place T t < #|[set j in S t | Q j]|)%N.
Proof.
move=> trans own others; apply/proper_card/properP; split.
  by apply/subsetP => j; rewrite !inE => /andP[jt /(others _ jt)->]; rewrite jt.
exists (T t); rewrite !inE (transversalP _ trans) //.
by rewrite /precedes through_fits // ltxx ltnn andbF.
Qed.

Lemma place_resistant T : T \in transversals ->
  resistant x S (fun t => (place T t).+1) y (through T).
Proof.
move=> trans t; rewrite ltnS fewer => [|j _]; last by rewrite /precedes => ->.
by apply: place_lt => // [|j _ /orP[/ltW|/andP[]]] //=; rewrite through_fits.
Qed.

Lemma place_injective : {in transversals &, forall T U, place T =1 place U -> T = U}.
Proof.
move=> T U transT transU same; have E : through T = through U.
  apply: (resistant_stays (place_resistant transT) _ (fun i => or_introl erefl)) => t.
  by rewrite same; apply: place_resistant.
apply/ffunP => t; apply/val_inj/eqP; rewrite eqn_leq.
wlog suff : T U transT transU E {same}(same := same t) / (T t <= U t)%N.
  by move=> le; rewrite !le.
rewrite leqNgt; apply: contra_eqN same => earlier; rewrite gtn_eqF // {2}/place E.
apply: place_lt => // [|j _]; rewrite /precedes ?through_fits ?lexx ?earlier ?orbT //.
by case/orP=> [->|/andP[-> /ltn_trans->]]; rewrite ?orbT.
Qed.

Lemma resistant_exists rank : valid_ranks S rank -> exists b, resistant x S rank y b.
Proof.
move=> valid; have /fin_all_exists[some _] t : exists i, i \in S t.
  by apply/card_gt0P; case/andP: (valid t); apply: leq_trans.
pose pick (k : 'I_d.+1 -> nat) := [ffun t => nth (some t) (enum (S t)) (k t)].
pose small (k : 'I_d.+1 -> nat) := forall t, (k t < #|S t|)%N.
have pick_in k : small k -> pick k \in transversals.
  by move=> sk; apply/transversalP => t; rewrite ffunE -mem_enum mem_nth -?cardE.
have pick_inj k l : small k -> small l -> pick k = pick l -> k =1 l.
  move=> sk sl /ffunP E t; move/eqP: (E t).
  by rewrite !ffunE nth_uniq ?enum_uniq -?cardE // => /eqP.
have small_place T : T \in transversals -> small (place T).
  move=> trans t; apply: leq_trans (@place_lt T t predT trans _ _) _ => //.
  by apply/subset_leq_card/subsetP => j /setIdP[].
have small_rank : small (fun t => (rank t).-1) by move=> t; case: (rank t) (valid t).
have onto : [set pick (place T) | T in transversals] = transversals.
  apply/eqP; rewrite eqEcard card_in_imset ?leqnn ?andbT => [|T U trT trU E].
    by apply/subsetP => _ /imsetP[T /small_place/pick_in ? ->].
  by apply: place_injective => //; apply: pick_inj E; apply: small_place.
have := pick_in _ small_rank; rewrite -onto => /imsetP[T trans].
move/(pick_inj _ _ small_rank (small_place _ trans)) => E; exists (through T) => t.
by have := place_resistant trans t; rewrite -E prednK //; case/andP: (valid t).
Qed.
End Existence.
End Separable.

Theorem lemma_7_proof : lemma_7.
Proof. by move=> R n d x S b c sep; apply: comparison. Qed.

Theorem proposition_8_proof : proposition_8.
Proof.
move=> R n d x S rank y sep /(resistant_exists sep y)[b fits]; exists b; split=> // c also.
by apply: (resistant_stays sep fits also); left.
Qed.

Theorem theorem_9_proof : theorem_9.
Proof.
move=> R n d x S rank sep y z b c before after.
by apply: no_manipulation => /(resistant_stays sep before after)->.
Qed.

(** On a line, the cut lies midway between the last agent on the left and the first on the right. *)
Lemma line_separable (R : realFieldType) n (x : design R n 1) (S : 'I_2 -> {set 'I_n}) l r :
  l != r -> (forall t, exists i, i \in S t) ->
  (forall i j, i \in S l -> j \in S r -> x i ord0 < x j ord0) -> separable x S.
Proof.
move=> lr inhabited ordered chosen; have [[i0 il] [j0 jr]] := (inhabited l, inhabited r).
have [i /= {}il rightmost] := arg_maxP (fun i => x i ord0) (il : (mem (S l)) i0).
have [j /= {}jr leftmost] := arg_minP (fun i => x i ord0) (jr : (mem (S r)) j0).
have [] := midf_lt (ordered _ _ il jr); move: (_ / _) => cut i_cut cut_j.
have sides t k : k \in S t -> t = l /\ x k ord0 < cut \/ t = r /\ cut < x k ord0.
  have : (t == l) || (t == r) by move: (l) (r) t lr; do 3 case=> [[|[|?]] ?].
  case/orP=> /eqP->; first by move/rightmost/le_lt_trans; left; auto.
  by move/leftmost/(lt_le_trans cut_j); right.
pose line (s c : R) := plane (fun _ : 'I_1 => s) c.
exists (if l \in chosen then if r \in chosen then line 0 1 else line (-1) cut
        else if r \in chosen then line 1 (- cut) else line 0 (-1)) => t k /sides[][->];
  case: (l \in chosen); case: (r \in chosen); rewrite outcome_plane big_ord1;
  by move: (x k ord0) => at_k side; rewrite ?mul0r ?add0r ?ltrN10 //; from side.
Qed.

Theorem theorem_3_proof : theorem_3.
Proof.
move=> R n x S rank [l [r [lr ordered]]] valid; have sep : separable x S.
  apply: line_separable lr _ ordered => t.
  by apply/card_gt0P; case/andP: (valid t); apply: leq_trans.
by split=> [y|]; [apply: proposition_8_proof | apply: theorem_9_proof].
Qed.
