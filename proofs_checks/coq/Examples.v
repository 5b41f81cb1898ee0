(** No statement is vacuous: instances of the hypotheses, and violations of the properties. *)
From Coq Require QArith.
From mathcomp Require Import ssrint rat zify.
From ExactSP Require Import Basics Clamps SameSide Resistant Impartial Efficiency.
From ExactSP Require Import Optimum Checks Executable.

Lemma level_no_gaps (R : realFieldType) (f : R -> R) : (forall y z, f y = f z) -> no_gaps f.
Proof.
move=> level y e _ [u /(_ (u + 1) (fun _ _ => level _ _))].
by rewrite ger_addl ler10.
Qed.

Theorem one_agent_examples_proof : one_agent_examples.
Proof.
move=> R level doubled; have sp : truthful level by move=> y z; rewrite gains_still.
have lies : ~ truthful doubled.
  by move/(_ 1 0); rewrite /doubled addr0 gains_down ?addr_gt0 // ltr_addl ltr01.
split; split=> //; [exact: level_no_gaps | exact: truthful_condition_b | by move/clamp_truthful |].
case=> _ /(_ 1)[/eqP|[r r0 /(_ (1 + r))]]; first by rewrite gt_eqF // ltr_addl.
by rewrite addrC addKr gtr0_norm // => /(_ (lexx r))/eqP; rewrite gt_eqF // ltr_add // ltr_addl.
Qed.

Lemma no_root_of_two (y : rat) : y ^+ 2 != 2%:R.
Proof.
apply/eqP => root; have : numq y ^+ 2 = 2%:R * denq y ^+ 2.
  by apply: (@intr_inj [numDomainType of rat]); rewrite !intrM numqE mulrACA -expr2 root.
move/(congr1 (fun z => odd (logn 2 (absz z)))).
rewrite abszM !abszX lognM ?expn_gt0 ?absz_gt0 ?denq_neq0 //.
by rewrite !lognX oddD !oddM.
Qed.

(** This step falls in the gap at the root of 2, so it is locally constant everywhere. *)
Theorem gaps_matter_proof : gaps_matter.
Proof.
pose f (y : rat) : rat := (y ^+ 2 < 2%:R)%R%:R; exists f; split; last by move/(_ 0 2%:R).
have flat y : locally_constant f y.
  pose gap := `|y ^+ 2 - 2%:R|; pose span := `|y + y| + 1.
  have gap0 : 0 < gap by rewrite normr_gt0 subr_eq0 no_root_of_two.
  have span0 : 0 < span + 1 by rewrite ltr_paddl ?addr_ge0.
  exists (Num.min 1 (gap / (span + 1))) => [|z]; first by rewrite lt_minr divr_gt0.
  rewrite le_minr => /andP[near nearer]; have : `|z ^+ 2 - y ^+ 2| < gap.
    have sum : `|z + y| <= span.
      by rewrite -[z](subrK y) -addrA addrC (le_trans (ler_norm_add _ _)) // ler_add2l.
    rewrite subr_sqr normrM (le_lt_trans (ler_pmul _ _ nearer sum)) //.
    by rewrite mulrAC ltr_pdivr_mulr // ltr_pmul2l // ltr_addl.
  rewrite /f /gap ltr_distl; case: (ltrP (y ^+ 2) 2%:R) => _ /andP[lo hi].
    by rewrite (_ : z ^+ 2 < 2%:R) //; from hi.
  by rewrite lt_gtF //; from lo.
split=> [y e e0|y]; last by right.
by have [r r0 same] := flat y; exists r => // z /same->; rewrite subrr normr0 ltW.
Qed.

Section TwoAgents.
Variable R : realFieldType.
Let x := @two_points R.

Lemma both (P : 'I_2 -> Prop) : P 0 -> P 1 -> forall i, P i.
Proof. by move=> P0 P1 [[|[|//]] small]; [congr P: P0 | congr P: P1]; apply: val_inj. Qed.

Lemma sum_two (f : 'I_2 -> R) : \sum_i f i = f 0 + f 1.
Proof. by rewrite big_ord_recl big_ord1; congr (f _ + f _); apply: val_inj. Qed.

Lemma outcome_joining l r i : outcome x (joining l r) i = if i == 0 then l else r.
Proof.
rewrite outcome_line /slope /intercept !mxE /x /two_points.
by elim/both: i; rewrite /= ?modn_small //; ring.
Qed.

Lemma full_leverage i : leverage x i 1.
Proof.
apply/leverageP; exists (joining (i == 0)%:R (i == 1)%:R) => [c|].
  by rewrite sum_two !outcome_joining; elim/both: i => /=; ring.
by rewrite outcome_joining; elim/both: i.
Qed.
End TwoAgents.

Theorem two_agent_examples_proof : two_agent_examples.
Proof.
move=> R x own swapped summed; have distinct : admissible x.
  by move=> i j /(_ ord0)/eqP; rewrite eqr_nat => /eqP/val_inj.
have ownE y i : outcome x (own y) i = y i by rewrite outcome_joining; elim/both: i.
have partial : ~ impartial x own.
  by move/(_ 0 0 1)/eqP; rewrite /response !ownE !ffunE oner_eq0.
have imp : impartial x swapped.
  by move=> y i t; rewrite /response !outcome_joining !ffunE; elim/both: i.
have bossy : ~ non_bossy x swapped.
  by move/(_ 0 0 1 (imp _ _ _) 1)/eqP; rewrite !outcome_joining !ffunE oner_eq0.
split.
- split=> //; split=> [|i y]; first exact: full_leverage.
  by apply: level_no_gaps => s t; rewrite !imp.
- split=> // [|y c|/additive_impartial //].
    by apply/same_side_proof => y i t; rewrite /= ownE ltxx.
  by rewrite mul1r [leLHS]big1 ?squares_ge0 // => i _; rewrite /residual ownE subrr expr0n.
- by split=> // [|y i t]; [apply: impartial_additive | rewrite imp gains_still].
- split=> // [/gsp_non_bossy|/sides_gsp/gsp_non_bossy|ratio] //.
  move/(_ (reporting 0 0 1) (own (reporting 0 0 1))).
  rewrite /rss !sum_two /residual !ownE !outcome_joining !ffunE /= !subrr subr0 sub0r sqrrN.
  by rewrite expr1n expr0n addr0 mulr0 leNgt addr_gt0.
move/(_ [ffun=> 1] 0 0); rewrite /response !outcome_joining !ffunE /= add0r.
by rewrite gains_down ltr_addl ltr01.
Qed.

Theorem leverage_weights_example_proof : leverage_weights_example.
Proof.
move=> R x; exists 1, 1, 2%:R; split=> //; first exact: full_leverage.
  by rewrite -natrX [2%:R - 1]addrK !expr1n mul1r mulr1 ler1n ler_nat.
by rewrite -natrX ler1n.
Qed.

Theorem proposition_12_needs_two_proof : proposition_12_needs_two.
Proof.
move=> R; pose x : design R 1 1 := fun _ _ => 0.
pose M (y : profile R 1) := plane (fun _ : 'I_1 => y 0) 0.
have zero y i : outcome x (M y) i = 0 by rewrite outcome_plane big_ord1 mulr0 addr0.
exists x, M; split=> [i j _|y i t|y z|]; rewrite /response ?zero ?ord1 //.
  by apply: no_manipulation => _ i; rewrite !zero.
exists [ffun=> 1], 0; apply: contra_neq (oner_neq0 R) => /(congr1 (fun b => slope b ord0)).
by rewrite !slope_plane !ffunE.
Qed.

(** Numbers for the executable checks. *)
Definition whole k := QArith_base.inject_Z (BinInt.Z.of_nat k).
Definition minus k := QArith_base.Qopp (whole k).
Definition wholes := map whole.
Definition in_a_row := [seq [:: whole k] | k <- iota 0 4].

Lemma vectors_differ (R : realFieldType) m b c (k : 'I_m) :
  ~~ equal (entry b k) (entry c k) -> as_vector R m b != as_vector R m c.
Proof. by rewrite (equalE R); apply: contra_neq => /rowP/(_ k); rewrite !mxE. Qed.

(** Brown-Mood at x = 0 1 2 3. On y = 0 5 4 3 the line is y = x. *)
Theorem resistant_example_proof : resistant_example.
Proof.
move=> R; pose x := @as_design R 4 1 in_a_row; pose sets := [:: [:: 0; 1]; [:: 2; 3]]%N.
pose hints := [:: [:: whole 0; whole 1]; [:: whole 0; minus 1];
                  [:: whole 2; minus 3]; [:: minus 2; whole 3]].
have sep : separable x (as_sets 4 sets) by apply: (check_separable_sound R 4 (hints := hints)).
exists x, (as_sets 4 sets), (fun t => nth O [:: 1; 1]%N t); split=> //.
- by elim/both; rewrite /as_sets /as_agents (card_count 4 (fun i => i \in nth [::] sets _)).
- move=> i j; rewrite !inE -(lessE R).
  by case: i j => [[|[|i]] ?] // [[|[|[|[|j]]]] ?].
- pose y := wholes [:: 0; 5; 4; 3]%N; pose b := wholes [:: 1; 0]%N.
  have fits := @check_resistant_sound R 4 1 in_a_row sets [:: 1; 1]%N y b isT.
  exists (as_profile R 4 y), (as_vector R 2 b), (as_vector R 2 [::]); split=> // also.
  apply/eqP: (resistant_stays sep fits also (fun i => or_introl erefl)).
  exact: (@vectors_differ R 2 _ _ 0).
case/(_ [set ord0]) => a parts; move: (parts 0 0) (parts 1 0); rewrite !inE /=.
by move=> /(_ isT)/lt_gtF-> /(_ isT).
Qed.

(** At x = 0 1 2 with weights 4, a ridge on the slope, and an intercept of 0 or more. *)
Theorem erm_example_proof : erm_example.
Proof.
move=> R; pose w := wholes [:: 4; 4; 4]%N; pose q := wholes [:: 1; 0]%N.
pose floor := [:: row_of (wholes [:: 0; 1]%N) (whole 0) (Some (whole 0)) None].
pose P := as_objective R 2 floor [::] q.
have q0 k : 0 <= ridge P 0 k by rewrite mxE -(number0 R) -at_mostE; elim/both: k.
have in_range j : within (row_at P j) 0.
  by case: j => [|[|j]] //; rewrite /within /= number0 lexx.
have formed : well_formed P by split=> // j; exists 0.
exists (@as_design R 3 1 in_a_row), (fun i => number R (entry w i)), P; split.
- by apply: built_ins_are_convex_proof formed => -[[|[|[|//]]] ?]; rewrite -(number0 R) -at_mostE.
- split=> //; split=> //.
    by exists 0; rewrite /feasible /= /miss dot0r /= number0 subrr /slope_at ltxx.
  exists (fun=> 0) => // k _; rewrite /combination big_ord1 scale0r !mxE /entry nth_nil.
  by rewrite number0.
- exists (as_profile R 3 [::]), (as_profile R 3 (wholes [:: 0; 1; 2]%N)).
  exists (as_vector R 2 [::]), (as_vector R 2 q); split; last exact: (@vectors_differ R 2 _ _ 0).
    exact: (check_l1_sound R (u := [::]) (v := [::])).
  exact: (check_l1_sound R (u := [:: minus 1; whole 0; whole 1]) (v := [::])).
- exists (number R (whole 1)), (as_profile R 3 [::]), (as_vector R 2 [::]); split.
    by rewrite number1 div1r eq_sym invr_eq1 pnatr_eq1.
  exact: (check_quantile_sound R (u := [::]) (v := [::])).
exists (as_profile R 3 q), (as_profile R 3 [:: whole 2]), (as_vector R 2 [::]), (as_vector R 2 w).
exact: (check_manipulation_sound R (coalition := [:: O])).
Qed.
