(** Impartial mechanisms: Theorem 11 and Proposition 12. *)
From ExactSP Require Import Basics SameSide.

Lemma sum_reporting (R : realFieldType) n (g : 'I_n -> R -> R) (y : profile R n) i t :
  \sum_j g j (reporting y i t j) = \sum_j g j (y j) + (g i t - g i (y i)).
Proof.
rewrite (bigD1 i) // [in RHS](bigD1 i) //= reporting_self.
by under eq_bigr => j ji do rewrite reporting_other //; ring.
Qed.

(** Agent i's outcome is c plus the sum of <g_j, x_i - x_j>, and her own term is zero. *)
Lemma additive_impartial (R : realFieldType) n d (x : design R n d) M :
  additive_form x M -> impartial x M.
Proof.
case=> g [c form] y i t; pose pull j s := \sum_k g j s k * (x i k - x j k).
have E z : outcome x (M z) i = c + \sum_j pull j (z j).
  rewrite /outcome (form z).2 addrCA; congr (_ + _).
  under eq_bigr do rewrite (form z).1 mulr_suml.
  rewrite exchange_big -sumrB; apply: eq_bigr => j _.
  by rewrite -sumrB; apply: eq_bigr => k _; rewrite mulrBr.
have own s : pull i s = 0 by apply: big1 => k _; rewrite subrr mulr0.
by rewrite /response !E sum_reporting !own subrr addr0.
Qed.

Section Line.
Variables (R : realFieldType) (n : nat) (x : design R n 1) (M : mechanism R n 1).
Hypotheses (distinct : admissible x) (imp : impartial x M).
Let tilt y : R := slope (M y) ord0.

Lemma apart i j : j != i -> x j ord0 - x i ord0 != 0.
Proof. by rewrite subr_eq0; apply: contra_neq => E; apply: distinct => k; rewrite ord1. Qed.

(** A report turns the line about the agent's own outcome. *)
Lemma turn y i t j : outcome x (M (reporting y i t)) j =
  outcome x (M y) j + (tilt (reporting y i t) - tilt y) * (x j ord0 - x i ord0).
Proof.
have := imp y i t; rewrite /response !outcome_line => /(canRL (addKr _))->.
by rewrite /tilt; ring.
Qed.

(** Agent j's report does not change her outcome, before or after i turns the line. So it does not
    change how far i turns it. *)
Lemma turn_alone (y : profile R n) i t :
  y i = 0 -> tilt (reporting y i t) - tilt y = tilt (reporting 0 i t) - tilt 0.
Proof.
pose P (u : profile R n) :=
  u i = 0 /\ tilt (reporting u i t) - tilt u = tilt (reporting 0 i t) - tilt 0.
move=> yi; suff [] : P y by [].
apply: (@one_at_a_time _ _ P 0) => [|u j _ [ui same]]; first by rewrite /P ffunE.
have [->|ji] := eqVneq j i; first by rewrite yi -{1}ui reporting_same.
split; first by rewrite reporting_other // eq_sym.
rewrite -same; apply: (mulIf (apart ji)); apply: (addrI (outcome x (M u) j)).
rewrite -turn -(imp u j (y j)) -turn -[RHS](imp _ j (y j)); congr (outcome x (M _) j).
by apply/ffunP => k; rewrite !ffunE; case: (eqVneq k j) => [->|//]; rewrite (negbTE ji).
Qed.

(** g_i is how far agent i turns the line from the profile of zeros, plus her share of its slope. *)
Lemma impartial_additive : (0 < n)%N -> additive_form x M.
Proof.
move=> n0; pose g i t := tilt (reporting 0 i t) - tilt 0 + tilt 0 / n%:R.
have g0 i : g i 0 = tilt 0 / n%:R.
  by have := reporting_same (0 : profile R n) i; rewrite /g ffunE => ->; rewrite subrr add0r.
pose c := intercept (M 0) + \sum_i g i ((0 : profile R n) i) * x i ord0.
pose P y := tilt y = \sum_i g i (y i) /\ intercept (M y) = c - \sum_i g i (y i) * x i ord0.
suff form y : P y.
  exists (fun i t _ => g i t), c => y; have [slopes ->] := form y.
  by split=> [k|]; [rewrite ord1 | under [in RHS]eq_bigr do rewrite big_ord1].
apply: (@one_at_a_time _ _ P 0) => [|u i]; rewrite /P.
  rewrite addrK; split=> //; under eq_bigr do rewrite ffunE g0.
  by rewrite sumr_const card_ord -[RHS]mulr_natr divfK // pnatr_eq0 -lt0n.
rewrite ffunE => ui [slopes height].
have step : g i (y i) - g i (u i) = tilt (reporting u i (y i)) - tilt u.
  by rewrite ui g0 addrK turn_alone.
rewrite sum_reporting (sum_reporting (fun j s => g j s * x j ord0)) -mulrBl step -slopes.
split; first by ring.
have := imp u i (y i); rewrite /response !outcome_line height => /(canRL (addKr _))->.
by rewrite /tilt; algebra.
Qed.

Lemma line_through_two (b c : hyperplane R 1) :
  (2 <= n)%N -> outcome x b =1 outcome x c -> b = c.
Proof.
move=> two same; pose i := Ordinal (ltnW two); pose j := Ordinal two.
have slopes : slope b ord0 = slope c ord0.
  have rise e : slope e ord0 * (x j ord0 - x i ord0) = outcome x e j - outcome x e i.
    by rewrite !outcome_line; ring.
  by apply: (mulIf (@apart i j isT)); rewrite !rise !same.
apply/rowP => k; case: (unliftP ord_max k) => [l|] ->; first by rewrite (ord1 l).
by have := same i; rewrite !outcome_line slopes => /addrI.
Qed.

(** No report moves the agent's own outcome, so under non-bossiness none moves any. *)
Lemma gsp_constant y z : (2 <= n)%N -> group_strategyproof x M -> M z = M y.
Proof.
move=> two /gsp_non_bossy quiet; apply: (@one_at_a_time _ _ (fun u => M u = M y) y) => // u i _ <-.
exact/(line_through_two two)/quiet/imp.
Qed.
End Line.

Theorem theorem_11_proof : theorem_11.
Proof.
split=> [|R n x M n0 distinct imp]; [exact: additive_impartial | exact: impartial_additive].
Qed.

Theorem proposition_12_proof : proposition_12.
Proof.
move=> R n x M two distinct imp; split=> [gsp y z|constant y z].
  exact: (gsp_constant distinct).
by apply: no_manipulation => _; rewrite (constant y z).
Qed.
