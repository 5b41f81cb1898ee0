(** Facts about outcomes, profiles and gains that every topic uses. *)
From mathcomp Require Export all_ssreflect ssralg ssrnum zmodp matrix mxalgebra ring.
From ExactSP Require Export Statements.
Export Order.TTheory GRing.Theory Num.Theory.
#[export] Set Implicit Arguments.
#[export] Unset Strict Implicit.
Global Open Scope ring_scope.
#[export] Hint Extern 0 (is_true (0 < 1)) => exact: ltr01 : core.
#[export] Hint Extern 0 (is_true (0 <= 1)) => exact: ler01 : core.
#[export] Hint Extern 0 (is_true (0 <= _%:R)) => exact: ler0n : core.

Section Numbers.
Variable R : realFieldType.
Implicit Types a b c e : R.

(** An inequality follows from another with the same difference of sides. *)
Lemma le_from a b c e : a <= b -> e - c = b - a -> c <= e.
Proof. by move=> ab E; rewrite -subr_ge0 E subr_ge0. Qed.

Lemma lt_from a b c e : a < b -> e - c = b - a -> c < e.
Proof. by move=> ab E; rewrite -subr_gt0 E subr_gt0. Qed.

Lemma sum_gt0 (I : finType) (f : I -> R) i : (forall j, 0 <= f j) -> 0 < f i -> 0 < \sum_j f j.
Proof. by move=> f0 fi; rewrite (bigD1 i) //= ltr_paddr ?sumr_ge0. Qed.

Lemma gains_up peak a b : a < b -> gains peak a b = (a < peak).
Proof. by move=> ab; rewrite /gains ab (lt_gtF ab) andbT andbF orbF. Qed.

Lemma gains_down peak a b : b < a -> gains peak a b = (peak < a).
Proof. by move=> ba; rewrite /gains ba (lt_gtF ba) andbT andbF. Qed.

Lemma gains_still peak a : gains peak a a = false.
Proof. by rewrite /gains ltxx !andbF. Qed.

Lemma accepts_up peak a b : a < b -> accepts peak a b = (a < peak).
Proof. by move=> ab; rewrite /accepts gt_eqF // gains_up. Qed.

Lemma accepts_down peak a b : b < a -> accepts peak a b = (peak < a).
Proof. by move=> ba; rewrite /accepts lt_eqF // gains_down. Qed.
End Numbers.

(** [ring] tells apart two spellings of one sum or absolute value, so [algebra] names them first.
    [from H] closes an inequality that is H with terms moved across. *)
Ltac name a := let v := fresh in set v := a; clearbody v.
Ltac algebra := repeat match goal with
  | |- context [`|?a|] => name `|a|
  | |- context [@BigOp.bigop ?T ?I ?z ?r ?f] => name (@BigOp.bigop T I z r f)
  end; ring.
Ltac from H := first [apply: (le_from H) | apply: (lt_from H)]; algebra.

Section Dot.
Variables (R : realFieldType) (m : nat).
Implicit Types a b c : 'rV[R]_m.

Lemma dotC a b : dot a b = dot b a.
Proof. by apply: eq_bigr => k _; rewrite mulrC. Qed.

Lemma dotDr a b c : dot a (b + c) = dot a b + dot a c.
Proof. by rewrite -big_split; apply: eq_bigr => k _; rewrite mxE mulrDr. Qed.

Lemma dotZr a t b : dot a (t *: b) = t * dot a b.
Proof. by rewrite mulr_sumr; apply: eq_bigr => k _; rewrite mxE mulrCA. Qed.

Lemma dotNr a b : dot a (- b) = - dot a b.
Proof. by rewrite -scaleN1r dotZr mulN1r. Qed.

Lemma dot0r a : dot a 0 = 0.
Proof. by rewrite -(scale0r 0) dotZr mul0r. Qed.

Lemma dotDl a b c : dot (b + c) a = dot b a + dot c a.
Proof. by rewrite !(dotC _ a) dotDr. Qed.

Lemma dotZl a t b : dot (t *: b) a = t * dot b a.
Proof. by rewrite !(dotC _ a) dotZr. Qed.

Lemma dotNl a b : dot (- b) a = - dot b a.
Proof. by rewrite !(dotC _ a) dotNr. Qed.

Lemma dot0l a : dot 0 a = 0.
Proof. by rewrite dotC dot0r. Qed.

Definition dotE := (dotDr, dotZr, dotNr, dot0r, dotDl, dotZl, dotNl, dot0l).

Lemma dot_suml (I : finType) (a : I -> 'rV[R]_m) b : dot (\sum_i a i) b = \sum_i dot (a i) b.
Proof. exact: (big_morph (fun a => dot a b) (dotDl b) (dot0l b)). Qed.

Lemma dot_mx a b : dot a b = (a *m b^T) 0 0.
Proof. by rewrite mxE; apply: eq_bigr => k _; rewrite mxE. Qed.

Lemma dot_ge0 a : 0 <= dot a a.
Proof. by apply: sumr_ge0 => k _; apply: sqr_ge0. Qed.

Lemma dot_gt0 a : a != 0 -> 0 < dot a a.
Proof.
rewrite lt_def dot_ge0 andbT; apply: contraNN => /eqP/psumr_eq0P zero; apply/eqP/rowP => k.
by apply/eqP; rewrite mxE -sqrf_eq0 expr2 zero // => j _; apply: sqr_ge0.
Qed.

Lemma least_minimizer_shift (F G : 'rV[R]_m -> Prop) (f g norm : 'rV[R]_m -> R) b (offset : R) :
  (forall c, F c <-> G c) -> (forall c, f c = g c + offset) ->
  least_minimizer F f norm b -> least_minimizer G g norm b.
Proof.
move=> FG fg; have same c : minimizes F f c <-> minimizes G g c.
  by split=> -[/FG in_c best]; split=> // e /FG/best; rewrite !fg ler_add2r.
by case=> /same best least; split=> // c /same/least.
Qed.
End Dot.

Section Outcomes.
Variables (R : realFieldType) (n d : nat) (x : design R n d).
Implicit Types (b c : hyperplane R d) (y z : profile R n).

Definition plane (slopes : 'I_d -> R) (height : R) : hyperplane R d :=
  \row_k oapp slopes height (unlift ord_max k).

Lemma slope_plane s t k : slope (plane s t) k = s k.
Proof. by rewrite /slope mxE liftK. Qed.

Lemma intercept_plane s t : intercept (plane s t) = t.
Proof. by rewrite /intercept mxE unlift_none. Qed.

Lemma outcome_plane s t i : outcome x (plane s t) i = \sum_k s k * x i k + t.
Proof. by rewrite /outcome intercept_plane; under eq_bigr do rewrite slope_plane. Qed.

Lemma outcome_level t i : outcome x (plane (fun=> 0) t) i = t.
Proof. by rewrite outcome_plane big1 ?add0r // => k _; rewrite mul0r. Qed.

(** An agent's point, with a 1 appended. *)
Definition point i := plane (x i) 1.

Lemma outcome_dot b i : outcome x b i = dot (point i) b.
Proof.
rewrite /dot (bigD1_ord ord_max) //= mxE unlift_none mul1r addrC; congr (_ + _).
by apply: eq_bigr => k _; rewrite mxE liftK mulrC.
Qed.

Lemma outcomeB b c i : outcome x (b - c) i = outcome x b i - outcome x c i.
Proof. by rewrite !outcome_dot !dotE. Qed.

Lemma outcomeZ t b i : outcome x (t *: b) i = t * outcome x b i.
Proof. by rewrite !outcome_dot dotZr. Qed.

Lemma outcome_mix t b c i : outcome x (mix t b c) i = (1 - t) * outcome x b i + t * outcome x c i.
Proof. by rewrite !outcome_dot !dotE. Qed.

Lemma reporting_self y i t : reporting y i t i = t.
Proof. by rewrite ffunE eqxx. Qed.

Lemma reporting_other y i t j : j != i -> reporting y i t j = y j.
Proof. by rewrite ffunE => /negbTE->. Qed.

Lemma reporting_same y i : reporting y i (y i) = y.
Proof. by apply/ffunP => j; rewrite ffunE; case: eqP => // ->. Qed.

Lemma reporting_twice y i s t : reporting (reporting y i s) i t = reporting y i t.
Proof. by apply/ffunP => j; rewrite !ffunE; case: eqP. Qed.

(** Go from y to z, one agent at a time. *)
Lemma one_at_a_time (P : profile R n -> Prop) y z :
  P y -> (forall (u : profile R n) i, u i = y i -> P u -> P (reporting u i (z i))) -> P z.
Proof.
move=> start step; pose upto (s : seq 'I_n) := [ffun i => if i \in s then z i else y i].
have -> : z = upto (enum 'I_n) by apply/ffunP => i; rewrite ffunE mem_enum.
elim: (enum _) (enum_uniq 'I_n) => [_|i s IH /andP[/negbTE fresh /IH Ps]].
  by rewrite (_ : upto _ = y) //; apply/ffunP => i; rewrite ffunE.
rewrite (_ : upto _ = reporting (upto s) i (z i)); first by apply: step; rewrite // ffunE fresh.
by apply/ffunP => j; rewrite !ffunE inE; case: eqP => // ->.
Qed.

(** Each agent is honest, or accepts the move from b to c. *)
Definition willing y z b c := forall i, z i = y i \/ accepts (y i) (outcome x b i) (outcome x c i).

Lemma no_manipulation y z b c :
  (willing y z b c -> outcome x b =1 outcome x c) -> ~ manipulation x y z b c.
Proof.
move=> stays [C [honest accept [i _]]]; rewrite stays ?gains_still // => j.
by case: (boolP (j \in C)) => [/accept|/honest]; [right | left].
Qed.

Lemma strategyproofP M : strategyproof x M <-> forall y i, truthful (response x M y i).
Proof.
split=> [sp y i s t | sp y i t].
  by have := sp (reporting y i s) i t; rewrite /response reporting_self reporting_twice.
by have := sp y i (y i) t; rewrite /response reporting_same.
Qed.
End Outcomes.

Lemma outcome_line (R : realFieldType) n (x : design R n 1) b i :
  outcome x b i = slope b ord0 * x i ord0 + intercept b.
Proof. by rewrite /outcome big_ord1. Qed.
