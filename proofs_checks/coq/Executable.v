(** What passes a check of Checks.v meets the definition, in every ordered field. *)
From Coq Require QArith.
From mathcomp Require Import ssrint ssrZ zify.
From ExactSP Require Import Basics Checks Optimum.
Import QArith_base(Q, Qmake, Qnum, Qden, Qplus, Qmult, Qopp, Qminus).

(** * Rationals in R *)

Section Numbers.
Variable R : realFieldType.
Implicit Types a b : Q.

Definition integer (z : BinNums.Z) : R := (int_of_Z z)%:~R.
Definition number a : R := integer (Qnum a) / integer (BinNums.Zpos (Qden a)).

Lemma integer_gt0 p : 0 < integer (BinNums.Zpos p).
Proof. by rewrite ltr0z; lia. Qed.

Lemma integerM z z' : integer (BinInt.Z.mul z z') = integer z * integer z'.
Proof. by rewrite /integer -intrM; congr intmul; lia. Qed.

Lemma integerD z z' : integer (BinInt.Z.add z z') = integer z + integer z'.
Proof. by rewrite /integer -intrD; congr intmul; lia. Qed.

Lemma number0 : number (Qmake BinNums.Z0 BinNums.xH) = 0.
Proof. exact: mul0r. Qed.

Lemma number1 : number (Qmake (BinNums.Zpos BinNums.xH) BinNums.xH) = 1.
Proof. exact: divr1. Qed.

Lemma numberD a b : number (Qplus a b) = number a + number b.
Proof.
by rewrite addf_div ?gt_eqF ?integer_gt0 // -!integerM -integerD.
Qed.

Lemma numberM a b : number (Qmult a b) = number a * number b.
Proof. by rewrite mulf_div -!integerM. Qed.

Lemma numberN a : number (Qopp a) = - number a.
Proof. by rewrite /number -mulNr /integer -mulrNz /=; congr (intmul _ _ / _); lia. Qed.

Lemma numberB a b : number (Qminus a b) = number a - number b.
Proof. by rewrite numberD numberN. Qed.

Lemma at_mostE a b : at_most a b = (number a <= number b).
Proof.
rewrite ler_pdivr_mulr ?integer_gt0 // mulrAC ler_pdivl_mulr ?integer_gt0 // -!integerM ler_int.
by rewrite /at_most /QArith_base.Qle_bool; move: (BinInt.Z.mul _ _) (BinInt.Z.mul _ _) => z z'; lia.
Qed.

Lemma lessE a b : less a b = (number a < number b).
Proof. by rewrite /less at_mostE ltNge. Qed.

Lemma equalE a b : equal a b = (number a == number b).
Proof. by rewrite /equal !at_mostE eq_le. Qed.

Lemma number_total m f : number (total_of m f) = \sum_(k < m) number (f k).
Proof.
have reduced a : number (Qreduction.Qred a) = number a.
  apply/eqP; rewrite -equalE /equal /at_most /QArith_base.Qle_bool.
  by have := Qreduction.Qred_correct a; rewrite /QArith_base.Qeq => ->; rewrite BinInt.Z.leb_refl.
rewrite -(big_mkord xpredT (number \o f)) /index_iota subn0 /total_of.
elim: (iota 0 m) => [|k s IH]; first by rewrite big_nil number0.
by rewrite big_cons -IH -numberD; apply: reduced.
Qed.
End Numbers.

Lemma eachP m test : each m test -> forall k : 'I_m, test k.
Proof. by move=> /allP ok k; rewrite ok // mem_iota /=. Qed.

Lemma in_choices (s : seq bool) : s \in choices (size s).
Proof. by elim: s => // b s IH; apply: (allpairs_f cons) IH; case: b. Qed.

Lemma card_count n (test : pred nat) : #|[set i : 'I_n | test i]| = count test (iota 0 n).
Proof. by rewrite -val_enum_ord count_map cardsE cardE -size_filter enumT. Qed.

(** * Lists as the objects of Statements.v *)

Section Meaning.
Variable R : realFieldType.
Notation number := (number R).
Let numberE := (numberB R, numberD R, numberM R, numberN R, number0 R, number1 R).
Let testE := (lessE R, equalE R, at_mostE R).

Definition as_vector m (v : seq Q) : 'rV[R]_m := \row_k number (entry v k).
Definition as_term m (r : Row) :=
  Term (as_vector m (factors r)) (number (goal r)) (omap number (lower r)) (omap number (upper r)).
Definition as_objective m rows tilt ridge :=
  Objective (map (as_term m) rows) (as_vector m tilt) (as_vector m ridge).

Lemma check_sideE s l r u v : check_side s l r u v =
  side_condition (number s) (omap number l) (number r) (number u) (number v).
Proof. by case: l => [l|]; rewrite /check_side /side_condition /= !testE !numberE. Qed.

Lemma check_conditions_sound m rows tilt ridge b u v (P := as_objective m rows tilt ridge) :
  check_conditions m rows tilt ridge b u v -> (forall k, 0 <= Statements.ridge P 0 k) /\
  conditions P (as_vector m b) (number \o entry u) (number \o entry v).
Proof.
case/andP=> /eachP sides /eachP columns.
have row j : (j < size rows)%N -> row_at P j = as_term m (nth no_row rows j) by apply: nth_map.
have combined w (k : 'I_m) : combination P (number \o entry w) 0 k =
    number (total_of (size rows)
                     (fun j => Qmult (entry w j) (entry (factors (nth no_row rows j)) k))).
  rewrite number_total summxE size_map; apply: eq_bigr => j _.
  by rewrite row // !mxE numberM.
split=> [k|]; first by case/and3P: (columns k); rewrite mxE testE number0.
split=> [j|k|k]; rewrite ?combined ?mxE.
- rewrite size_map => js; have := sides (Ordinal js); rewrite row //= !check_sideE !numberE.
  rewrite /miss /dot number_total /=; under eq_bigr do rewrite numberM.
  by move=> ok; under eq_bigr do rewrite !mxE.
- by case/and3P: (columns k) => _; rewrite testE => /eqP-> _; rewrite !numberE.
- by case/and3P: (columns k) => _ _; rewrite !(equalE R) number0 => /implyP E /eqP/E/eqP.
Qed.

Variables (n d : nat) (points : seq (seq Q)).
Definition as_design : design R n d := fun i k => number (coordinate points i k).
Definition as_profile y : profile R n := [ffun i : 'I_n => number (entry y i)].
Definition as_agents (members : seq nat) := [set i : 'I_n | val i \in members].
Definition as_sets sets (t : 'I_d.+1) := as_agents (nth [::] sets t).
Notation x := as_design.
Notation as_plane := (as_vector d.+1).

Lemma heightE b (i : 'I_n) : number (height d points b i) = outcome x (as_plane b) i.
Proof.
rewrite numberD number_total /outcome /intercept mxE; congr (_ + _); apply: eq_bigr => k _.
by rewrite /slope mxE lift_max numberM.
Qed.

Theorem check_separable_sound sets hints :
  check_separable d points sets hints -> separable x (as_sets sets).
Proof.
move=> /allP parted chosen; have := in_choices (mkseq (fun t => inord t \in chosen) d.+1).
rewrite size_mkseq => /parted/(has_nthP [::])[k _ /eachP parts].
exists (as_plane (nth [::] hints k)) => t i; rewrite inE => /(allP (parts t)).
by rewrite nth_mkseq // inord_val !testE number0 heightE.
Qed.

Theorem check_resistant_sound sets ranks y b : check_resistant n d points sets ranks y b ->
  resistant x (as_sets sets) (fun t => nth O ranks t) (as_profile y) (as_plane b).
Proof.
move=> /eachP fits t; have := fits t; rewrite /= -!card_count.
by congr (_ < _ <= _)%N; apply: eq_card => i;
  rewrite !inE testE heightE /residual ffunE (subr_lt0, subr_le0).
Qed.

Theorem check_manipulation_sound y z b c coalition :
  check_manipulation n d points y z b c coalition ->
  manipulation x (as_profile y) (as_profile z) (as_plane b) (as_plane c).
Proof.
case/andP=> /eachP agents /hasP[k]; rewrite mem_iota /= => kn /andP[member gain].
exists (as_agents coalition); split=> [i|i|]; rewrite ?inE ?ffunE.
- by move: (agents i) => /= + /negbTE out; rewrite out testE => /eqP.
- by move: (agents i) => /= + inside; rewrite inside !testE !heightE.
by exists (Ordinal kn); rewrite ?inE // ffunE /gains -!heightE -!(lessE R).
Qed.

Section Erm.
Variables (w : seq Q) (rows : seq Row) (tilt ridge y b u v : seq Q).
Let P := as_objective d.+1 rows tilt ridge.
Let optimum loss := erm x loss (fun i => number (entry w i)) (feasible P) (cost P) squared_norm
                        (as_profile y) (as_plane b).

Lemma check_erm_sound loss below above :
  (forall r, loss r = (if 0 <= r then number above else number below) * r) ->
  check_conditions d.+1 (agent_rows n d points below above w y ++ rows) tilt ridge b u v ->
  optimum loss.
Proof.
move=> kinked /check_conditions_sound[q0 /(conditions_least q0) least].
apply: (with_agents_erm kinked); move: least; rewrite /as_objective map_cat /with_agents.
set ours := map _ (agent_rows _ _ _ _ _ _ _); set theirs := map _ (enum 'I_n).
suff -> : ours = theirs by [].
rewrite /ours /theirs /agent_rows -val_enum_ord; elim: (enum _) => //= i s ->; congr (_ :: _).
rewrite /as_term /agent_row /= ffunE !numberM; congr Term.
apply/rowP => k; rewrite !mxE /entry nth_rcons size_mkseq.
case: unliftP => [l|] ->; last by rewrite ltnn eqxx number1.
by rewrite lift_max ltn_ord nth_mkseq.
Qed.

Theorem check_l1_sound : check_l1 n d points w rows tilt ridge y b u v -> optimum absolute.
Proof. by apply: check_erm_sound => r; rewrite !numberE absolute_kinked. Qed.

Theorem check_quantile_sound q :
  check_quantile n d points q w rows tilt ridge y b u v -> optimum (check_loss (number q)).
Proof. by apply: check_erm_sound => r; rewrite !numberE check_loss_kinked. Qed.
End Erm.
End Meaning.
