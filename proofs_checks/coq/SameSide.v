(** Group strategyproof, strategyproof and non-bossy, and reading only sides are the same. *)
From ExactSP Require Import Basics.

Section SameSide.
Variables (R : realFieldType) (n d : nat) (x : design R n d) (M : mechanism R n d).
Let o y i := outcome x (M y) i.

(** One liar, and one agent who gains. They may be the same. *)
Lemma pair_manipulates (y : profile R n) i t j (z := reporting y i t) :
  accepts (y i) (o y i) (o z i) -> gains (y j) (o y j) (o z j) -> manipulation x y z (M y) (M z).
Proof.
move=> accept gain; exists [set i; j]; split; last by exists j; rewrite ?set22.
  by move=> k; rewrite !inE negb_or => /andP[ki _]; apply: reporting_other.
by move=> k /set2P[]-> //; apply/orP; right.
Qed.

Lemma gsp_sp : group_strategyproof x M -> strategyproof x M.
Proof.
move=> gsp y i t; apply/negP => gain.
by apply/gsp/(pair_manipulates _ gain); apply/orP; right.
Qed.

(** If a lie that costs nothing moves another agent, she gains from it or from taking it back. *)
Lemma gsp_non_bossy : group_strategyproof x M -> non_bossy x M.
Proof.
move=> gsp y i t still j; have [-> //|ji] := eqVneq j i.
have no_gain (u : profile R n) s :
    o (reporting u i s) i = o u i -> ~~ gains (u j) (o u j) (o (reporting u i s) j).
  by move=> E; apply/negP => gain; apply/gsp/(pair_manipulates _ gain); rewrite /accepts E eqxx.
have := no_gain (reporting y i t) (y i); rewrite reporting_twice reporting_same reporting_other //.
move/(_ (esym still)); move: (no_gain y t still); rewrite -!/(o _ _).
case: (ltgtP (o (reporting y i t) j) (o y j)) => // moved;
  rewrite (gains_up _ moved) (gains_down _ moved) -!leNgt.
  by move=> /le_trans lower /lower; rewrite leNgt moved.
by move=> upper /le_trans/(_ upper); rewrite leNgt moved.
Qed.

(** Such a move keeps her own outcome, or else she gains by making it or by taking it back. *)
Lemma sp_non_bossy_sides : strategyproof x M -> non_bossy x M -> reads_only_sides x M.
Proof.
move=> /strategyproofP sp quiet y i t /= side; apply: quiet.
have := sp y i (y i) t; have := sp y i t (y i); rewrite /response reporting_same.
set new := outcome _ _ _; set old := outcome _ _ _ in side *.
case: (ltgtP new old) => // moved; rewrite (gains_up _ moved) (gains_down _ moved).
  by case/orP: side => /andP[]; [move=> _ /(lt_le_trans moved)-> | move->].
by case/orP: side => /andP[]; [move-> | move=> _ /le_lt_trans/(_ moved)->].
Qed.

Lemma sides_together (y z : profile R n) : reads_only_sides x M ->
  (forall i, z i = y i \/ (o y i < y i) && (o y i <= z i) || (y i < o y i) && (z i <= o y i)) ->
  o z =1 o y.
Proof.
move=> sides moves; apply: (@one_at_a_time _ _ (fun u => o u =1 o y) y) => // u i ui same j.
rewrite -same; case: (moves i) => [->|side]; first by rewrite -ui reporting_same.
by apply: sides; rewrite -/(o u i) same ui.
Qed.

(** Move each liar onto the new hyperplane. From the truth and from the reports alike, that
    changes no outcome. *)
Lemma sides_gsp : reads_only_sides x M -> group_strategyproof x M.
Proof.
move=> sides y z; apply: no_manipulation => accept.
pose u := [ffun i => if z i == y i then y i else o z i].
have onto (a b : R) : b = a \/ (b < a) && (b <= b) || (a < b) && (b <= b).
  by rewrite lexx; case: ltgtP; [right | right | left].
have from_reports : o u =1 o z.
  by apply: sides_together => // i; rewrite ffunE; case: eqP => [->|_]; [left | apply: onto].
move=> j; rewrite -[RHS]from_reports; apply/esym/sides_together => // i; rewrite ffunE.
case: eqP (accept i) => [_ _|lies [//|]]; first by left.
rewrite -!/(o _ _); case/orP=> [/eqP->|]; first exact: onto.
by case/orP=> /andP[-> /ltW->]; right; rewrite ?orbT.
Qed.
End SameSide.

Theorem gsp_is_sp_and_non_bossy_proof : gsp_is_sp_and_non_bossy.
Proof.
move=> R n d x M; split=> [gsp|[sp quiet]]; last exact/sides_gsp/sp_non_bossy_sides.
by split; [apply: gsp_sp | apply: gsp_non_bossy].
Qed.

Theorem same_side_proof : same_side.
Proof.
move=> R n d x M; split=> [/gsp_is_sp_and_non_bossy_proof[]|]; last exact: sides_gsp.
exact: sp_non_bossy_sides.
Qed.
