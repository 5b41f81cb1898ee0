(** Every definition and statement, to be held against the paper. There is no proof here.

    R is any ordered field, so the reals and the rationals both. 'I_n is {0, ..., n - 1}, and
    'rV_m a vector b of m numbers, with entries [b 0 k]. [k%:R] is the natural number k in R.
    The statement [s] is proved as [s_proof] in its topic's file. *)
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix rat.
Set Implicit Arguments.
Unset Strict Implicit.
Local Open Scope ring_scope.

Notation design R n d := ('I_n -> 'I_d -> R).
Notation profile R n := {ffun 'I_n -> R}.
Notation hyperplane R d := 'rV[R]_d.+1.  (* d slopes, then the intercept *)
Notation mechanism R n d := (profile R n -> hyperplane R d).

(** * One agent *)

Section OneAgent.
Variable R : realFieldType.
Implicit Types (peak old new y z : R) (f : R -> R).

(** [likes a b]: a is at least as good as b. Moving away is strictly worse (erratum C). *)
Definition single_peaked peak (likes : rel R) :=
  [/\ total likes, transitive likes
    & forall a b, (b < a <= peak) || (peak <= a < b) -> ~~ likes b a].

(** Some such preference finds the new outcome better, or no worse: see [preferences]. *)
Definition gains peak old new := (old < peak) && (old < new) || (peak < old) && (new < old).
Definition accepts peak old new := (new == old) || gains peak old new.

Definition truthful f := forall y z, ~~ gains y (f y) (f z).

(** Condition (a): the median of y, l and h, where None is an infinite bound.
    Coq has no excluded middle, so "there are bounds" is "it is absurd that there are none". *)
Definition clamp (l h : option R) y :=
  let capped := if h is Some h then Num.min y h else y in
  if l is Some l then Num.max l capped else capped.
Definition is_clamp f := ~ ~ exists l h, forall y, f y = clamp l h y.

Definition continuous f := forall y e, 0 < e ->
  exists2 r, 0 < r & forall z, `|z - y| <= r -> `|f z - f y| <= e.
Definition locally_constant f y := exists2 r, 0 < r & forall z, `|z - y| <= r -> f z = f y.
Definition condition_b f := continuous f /\ forall y, f y = y \/ locally_constant f y.

(** Condition (b) says nothing at a gap in the field. [no_gaps f] asks for least upper bounds of
    the distances over which f stays level. Over the reals every f has them. *)
Definition has_supremum (P : R -> Prop) :=
  (exists t, P t) -> (exists u, forall t, P t -> t <= u) ->
  ~ ~ exists s, forall u, s <= u <-> forall t, P t -> t <= u.
Definition no_gaps f := forall y direction,
  has_supremum (fun t => forall u, 0 <= u <= t -> f (y + direction * u) = f y).
End OneAgent.

(** * Minimization *)

Section Minimization.
Variables (R : realFieldType) (m : nat).
Implicit Types (a b c : 'rV[R]_m) (F : 'rV[R]_m -> Prop) (f : 'rV[R]_m -> R).

Definition dot a b : R := \sum_k a 0 k * b 0 k.
Definition squared_norm b := dot b b.
Definition mix (t : R) b c := (1 - t) *: b + t *: c.

Definition convex_set F := forall b c t, F b -> F c -> 0 < t < 1 -> F (mix t b c).
Definition convex F f := forall b c t, F b -> F c -> 0 < t < 1 ->
  f (mix t b c) <= (1 - t) * f b + t * f c.
Definition strictly_convex F f := forall b c t, F b -> F c -> 0 < t < 1 -> b != c ->
  f (mix t b c) < (1 - t) * f b + t * f c.

(** The least minimizer of f over F has the least norm among the minimizers. *)
Definition everything b := True.
Definition minimizes F f b := F b /\ forall c, F c -> f b <= f c.
Definition least_minimizer F f norm := minimizes (minimizes F f) norm.

(** The objectives of docs/certificates.md. A row's residual r costs high * r if it is positive
    and low * r if it is negative. A slope of None forbids that side. *)
Record term := Term { coefficients : 'rV[R]_m; target : R; low : option R; high : option R }.
Record objective := Objective { rows : seq term; tilt : 'rV[R]_m; ridge : 'rV[R]_m }.
Implicit Types (p : term) (P : objective) (u v : nat -> R).

(** [miss] is a row's residual. A point is feasible if each row has a slope there. *)
Definition miss p b : R := target p - dot (coefficients p) b.
Definition slope_at p (r : R) := if 0 < r then high p else if r < 0 then low p else Some 0.
Definition feasible P b : Prop := all (fun p => slope_at p (miss p b)) (rows P).
Definition cost P b :=
  \sum_(p <- rows P) odflt 0 (slope_at p (miss p b)) * miss p b
  + dot (tilt P) b + \sum_k ridge P 0 k * b 0 k ^+ 2.

(** A multiplier u for a row lies between its slopes. A row is convex if there is one. *)
Definition row_at P := nth (Term 0 0 None None) (rows P).
Definition combination P u := \sum_(j < size (rows P)) u j *: coefficients (row_at P j).
Definition within p (u : R) := oapp (<= u) true (low p) && oapp (>= u) true (high p).
Definition well_formed P :=
  (forall k, 0 <= ridge P 0 k) /\ forall j, exists u : R, within (row_at P j) u.

(** What the kernel checks first, and then what it requires of an output b. *)
Definition precondition P :=
  [/\ forall k, 0 <= ridge P 0 k, exists b, feasible P b
    & exists2 u, forall j, within (row_at P j) (u j)
               & forall k, ridge P 0 k = 0 -> combination P u 0 k = tilt P 0 k].
Definition side_condition (s : R) (slope : option R) (r u v : R) :=
  let on := 0 < s * r in
  if slope is Some slope then
    let room := s * (slope - u) in let turn := s * v in
    [&& 0 <= room, ~~ on || (room <= 0) && (0 <= turn) & (0 < room) || (turn <= 0)]
  else ~~ on.
Definition conditions P b u v :=
  [/\ forall j, (j < size (rows P))%N -> let p := row_at P j in
        side_condition 1 (high p) (miss p b) (u j) (v j) &&
        side_condition (-1) (low p) (miss p b) (u j) (v j),
      forall k, combination P u 0 k = tilt P 0 k + 2%:R * ridge P 0 k * b 0 k
    & forall k, ridge P 0 k = 0 -> combination P v 0 k = b 0 k].
End Minimization.
Arguments everything {R m}.
Arguments squared_norm {R m}.

(** * Regression *)

Section Regression.
Variables (R : realFieldType) (n d : nat) (x : design R n d).
Implicit Types (i j : 'I_n) (y z : profile R n) (b c : hyperplane R d) (M : mechanism R n d).

Definition slope b (k : 'I_d) : R := b 0 (lift ord_max k).
Definition intercept b : R := b 0 ord_max.
Definition outcome b i : R := \sum_k slope b k * x i k + intercept b.
Definition residual y b i : R := y i - outcome b i.

(** Agent i changes her report to t, and gets the outcome [response]. *)
Definition reporting y i (t : R) : profile R n := [ffun j => if j == i then t else y j].
Definition response M y i t := outcome (M (reporting y i t)) i.

(** ** Incentives *)

Definition strategyproof M := forall y i t, ~~ gains (y i) (outcome (M y) i) (response M y i t).

(** The truth y gives b, and the reports z give c. *)
Definition manipulation y z b c := exists coalition : {set 'I_n},
  [/\ forall i, i \notin coalition -> z i = y i,
      forall i, i \in coalition -> accepts (y i) (outcome b i) (outcome c i)
    & exists2 i, i \in coalition & gains (y i) (outcome b i) (outcome c i)].
Definition group_strategyproof M := forall y z, ~ manipulation y z (M y) (M z).

(** For a mechanism given by a condition on its output: any two outputs that meet it. *)
Definition never_manipulated (output : profile R n -> hyperplane R d -> Prop) :=
  forall y z b c, output y b -> output z c -> ~ manipulation y z b c.

Definition changes_nothing M y i t := forall j, outcome (M (reporting y i t)) j = outcome (M y) j.
Definition impartial M := forall y i t, response M y i t = outcome (M y) i.
Definition non_bossy M := forall y i t,
  response M y i t = outcome (M y) i -> changes_nothing M y i t.
Definition reads_only_sides M := forall y i t, let o := outcome (M y) i in
  (o < y i) && (o <= t) || (y i < o) && (t <= o) -> changes_nothing M y i t.

(** ** Resistant hyperplanes *)

Implicit Types (S : 'I_d.+1 -> {set 'I_n}) (rank : 'I_d.+1 -> nat).

(** Any choice of sets is parted from the others by an affine function, so they are disjoint. *)
Definition separable S := forall chosen : {set 'I_d.+1}, exists a, forall t i, i \in S t ->
  if t \in chosen then 0 < outcome a i else outcome a i < 0.
Definition valid_ranks S rank := forall t, (0 < rank t <= #|S t|)%N.

(** In each set, the residual of the given rank is zero. *)
Definition resistant S rank y b := forall t,
  (#|[set i in S t | (residual y b i < 0)%R]| < rank t
     <= #|[set i in S t | (residual y b i <= 0)%R]|)%N.

(** ** Algorithm 1 and quantile regression *)

Implicit Types (w : 'I_n -> R) (F : hyperplane R d -> Prop) (h norm : hyperplane R d -> R).

(** w is the weights, F the set of hyperplanes, h the regularizer and [norm] the tie-break. *)
Definition risk (loss : R -> R) w h y b := \sum_i w i * loss (residual y b i) + h b.
Definition erm loss w F h norm y := least_minimizer F (risk loss w h y) norm.
Definition absolute (r : R) := `|r|.
Definition check_loss (q r : R) := if 0 <= r then q * `|r| else (1 - q) * `|r|.
Definition erm_hypotheses w F h norm :=
  [/\ forall i, 0 <= w i, convex_set F, convex F h & strictly_convex F norm].
Definition l1_optimum w y := minimizes everything (risk absolute w (fun=> 0) y).

(** ** The impartial family *)

Definition additive_form M := exists (g : 'I_n -> R -> 'I_d -> R) (c : R), forall y,
  (forall k, slope (M y) k = \sum_i g i (y i) k) /\
  intercept (M y) = c - \sum_i \sum_k g i (y i) k * x i k.
Definition admissible := forall i j, x i =1 x j -> i = j.

(** ** Efficiency *)

Definition rss y b := \sum_i residual y b i ^+ 2.
Definition within_ratio (ratio : R) y b := forall c, rss y b <= ratio * rss y c.
Definition efficient ratio M := forall y, within_ratio ratio y (M y).

(** The hat matrix's diagonal: her least-squares outcome if she reports 1 and the others 0. *)
Definition leverage i (h : R) :=
  exists2 b, minimizes everything (rss (reporting 0 i 1)) b & h = outcome b i.
End Regression.
Arguments absolute {R}.

(** * The statements *)

Implicit Types (R : realFieldType) (n d : nat).

Definition preferences := forall R (peak old new : R),
  (gains peak old new <-> exists2 likes, single_peaked peak likes & ~~ likes old new) /\
  (accepts peak old new <-> exists2 likes, single_peaked peak likes & likes new old).

(** ** Clamps.v *)

Definition lemma_13 := forall R (f : R -> R),
  [/\ truthful f <-> is_clamp f, truthful f -> condition_b f
    & no_gaps f -> condition_b f -> truthful f].

Definition theorem_14 := forall R n d (x : design R n d) M,
  let always (P : (R -> R) -> Prop) := forall y i, P (response x M y i) in
  [/\ strategyproof x M <-> always (@is_clamp R), strategyproof x M -> always (@condition_b R)
    & always (@no_gaps R) -> always (@condition_b R) -> strategyproof x M].

(** ** SameSide.v *)

Definition gsp_is_sp_and_non_bossy := forall R n d (x : design R n d) M,
  group_strategyproof x M <-> strategyproof x M /\ non_bossy x M.

Definition same_side := forall R n d (x : design R n d) M,
  group_strategyproof x M <-> reads_only_sides x M.

(** ** Resistant.v *)

Definition lemma_7 := forall R n d (x : design R n d) S b c, separable x S -> b != c ->
  exists t, (forall i, i \in S t -> outcome x b i < outcome x c i) \/
            (forall i, i \in S t -> outcome x c i < outcome x b i).

Definition proposition_8 := forall R n d (x : design R n d) S rank y,
  separable x S -> valid_ranks S rank -> exists! b, resistant x S rank y b.

Definition theorem_9 := forall R n d (x : design R n d) S rank,
  separable x S -> never_manipulated x (resistant x S rank).

Definition theorem_3 := forall R n (x : design R n 1) (S : 'I_2 -> {set 'I_n}) rank,
  (exists s t, s != t /\ forall i j, i \in S s -> j \in S t -> x i ord0 < x j ord0) ->
  valid_ranks S rank ->
  (forall y, exists! b, resistant x S rank y b) /\ never_manipulated x (resistant x S rank).

(** ** Erm.v *)

Definition theorem_1 := forall R n d (x : design R n d) w F h norm,
  erm_hypotheses w F h norm -> never_manipulated x (erm x absolute w F h norm).

Definition proposition_16 := forall R n d (x : design R n d) w F h norm y z b c,
  erm_hypotheses w F h norm ->
  erm x absolute w F h norm y b -> erm x absolute w F h norm z c -> b != c ->
  exists2 i, z i != y i & `|residual x y b i| < `|residual x y c i|.

Definition quantile_is_gsp := forall R n d (x : design R n d) q w F h norm,
  erm_hypotheses w F h norm -> never_manipulated x (erm x (check_loss q) w F h norm).

(** ** Optimum.v *)

(** The regularizers, constraints and tie-break of [l1] and [quantile] meet those hypotheses. *)
Definition built_ins_are_convex := forall R n d (w : 'I_n -> R) (P : objective R d.+1),
  (forall i, 0 <= w i) -> well_formed P -> erm_hypotheses w (feasible P) (cost P) squared_norm.

Definition least_optimum_exists := forall R m (P : objective R m), precondition P ->
  (exists b u v, conditions P b u v) /\
  forall b, (exists u v, conditions P b u v) <->
            least_minimizer (feasible P) (cost P) squared_norm b.

Definition l1_has_an_output := forall R n d (x : design R n d) w y, (forall i, 0 <= w i) ->
  exists b, erm x absolute w everything (fun=> 0) squared_norm y b.

(** ** Impartial.v *)

Definition theorem_11 :=
  (forall R n d (x : design R n d) M, additive_form x M -> impartial x M) /\
  (forall R n (x : design R n 1) M,
     (0 < n)%N -> admissible x -> impartial x M -> additive_form x M).

Definition proposition_12 := forall R n (x : design R n 1) M,
  (2 <= n)%N -> admissible x -> impartial x M ->
  group_strategyproof x M <-> forall y z, M y = M z.

(** ** Efficiency.v *)

Definition proposition_17 := forall R n d (x : design R n d) y b,
  l1_optimum x (fun=> 1) y b -> within_ratio x n%:R y b.

Definition leverages_exist := forall R n d (x : design R n d),
  exists h, (forall i l, leverage x i l <-> l = h i) /\ \sum_i h i <= d.+1%:R.

(** 1 / max(h, 1 - h) is min(1/h, 1/(1 - h)). A ratio 0/0 counts as 1, so none is below 1. *)
Definition leverage_bound := forall R n d (x : design R n d) M i h ratio,
  strategyproof x M -> leverage x i h -> 1 <= ratio -> efficient x ratio M ->
  1 / Num.max h (1 - h) <= ratio.

Definition theorem_15 := forall R n d, (2 <= n)%N -> (0 < d)%N ->
  exists x : design R n d, forall M ratio,
    strategyproof x M -> efficient x ratio M -> 2%:R <= ratio.

(** With weights that are the leverages' roots, [leverages_exist] makes this ratio d + 2. *)
Definition leverage_l1 := forall R n d (x : design R n d) h w y b,
  (forall i, [/\ leverage x i (h i), 0 <= w i & h i <= w i ^+ 2]) ->
  l1_optimum x w y b -> within_ratio x (1 + \sum_i w i ^+ 2) y b.

(** The built-in rounds K times the root of n * h up to an integer, with K = 2^20. *)
Definition leverage_l1_rounded := forall R n d (x : design R n d) (K : R) h w y b, 0 < K ->
  (forall i, [/\ leverage x i (h i), 0 <= w i
               & (w i - 1) ^+ 2 <= K ^+ 2 * n%:R * h i <= w i ^+ 2]) ->
  l1_optimum x w y b -> within_ratio x (1 + (1 + 1 / K) ^+ 2 * d.+1%:R) y b.

(** ** Examples.v: the hypotheses can be met, and the properties can fail *)

Definition one_agent_examples := forall R,
  let level := fun _ : R => 0 in let doubled := fun y : R => y + y in
  [/\ truthful level, no_gaps level & condition_b level] /\
  [/\ ~ truthful doubled, ~ is_clamp doubled & ~ condition_b doubled].

Definition gaps_matter := exists f : rat -> rat, condition_b f /\ ~ truthful f.

(** Two agents at x = 0 and 1, and the line that gives them the outcomes l and r. *)
Definition two_points R : design R 2 1 := fun i _ => i%:R.
Definition joining R (l r : R) : hyperplane R 1 := \row_k if k == 0 then r - l else l.

Definition two_agent_examples := forall R, let x := @two_points R in
  let own (y : profile R 2) := joining (y 0) (y 1) in
  let swapped (y : profile R 2) := joining (y 1) (y 0) in
  let summed (y : profile R 2) := joining (y 0 + y 1) (y 0 + y 1) in
  [/\ admissible x /\ (forall i, leverage x i 1) /\ (forall i y, no_gaps (response x swapped y i)),
      [/\ group_strategyproof x own, efficient x 1 own, ~ impartial x own & ~ additive_form x own],
      [/\ additive_form x swapped, impartial x swapped & strategyproof x swapped],
      [/\ ~ group_strategyproof x swapped, ~ non_bossy x swapped, ~ reads_only_sides x swapped
        & forall ratio, ~ efficient x ratio swapped]
    & ~ strategyproof x summed].

Definition proposition_12_needs_two := forall R, exists (x : design R 1 1) M,
  [/\ admissible x, impartial x M, group_strategyproof x M & exists y z, M y != M z].

Definition resistant_example := forall R, exists (x : design R 4 1) S rank,
  [/\ separable x S, valid_ranks S rank,
      forall i j, i \in S 0 -> j \in S 1 -> x i ord0 < x j ord0,
      exists y b c, resistant x S rank y b /\ ~ resistant x S rank y c
    & ~ separable x (fun=> setT)].

(** With a ridge and a constraint, two profiles have different fits. *)
Definition erm_example := forall R, exists (x : design R 3 1) w (P : objective R 2),
  let fits loss := erm x loss w (feasible P) (cost P) squared_norm in
  [/\ erm_hypotheses w (feasible P) (cost P) squared_norm, well_formed P /\ precondition P,
      exists y z b c, [/\ fits absolute y b, fits absolute z c & b != c],
      exists q y b, q != 1 / 2%:R /\ fits (check_loss q) y b
    & exists y z b c, manipulation x y z b c].

Definition leverage_weights_example := forall R, let x := @two_points R in
  exists K h w : R, [/\ 0 < K /\ 0 <= w, forall i, leverage x i h,
                        (w - 1) ^+ 2 <= K ^+ 2 * 2%:R * h <= w ^+ 2 & h <= w ^+ 2].
