(** Executable forms of the definitions, on lists of rationals. Executable.v proves that each
    implies its definition, and the tests run them on what the Python mechanisms return.
    There are n agents with d coordinates each. A list that is too short continues with zeros. *)
From Coq Require Import QArith.
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat seq.
Local Open Scope Q_scope.

Definition entry (v : seq Q) k := nth 0 v k.
Definition total_of m (f : nat -> Q) := foldr (fun k sum => Qred (f k + sum)) 0 (iota 0 m).
Definition each m (test : pred nat) := all test (iota 0 m).
Definition at_most a b := Qle_bool a b.
Definition less a b := ~~ at_most b a.
Definition equal a b := at_most a b && at_most b a.

Fixpoint choices m : seq (seq bool) :=
  if m is m.+1 then [seq b :: rest | b <- [:: true; false], rest <- choices m] else [:: [::]].

Record Row := row_of { factors : seq Q; goal : Q; lower : option Q; upper : option Q }.
Definition no_row := row_of [::] 0 None None.

Definition check_side s (slope : option Q) r u v :=
  let on := less 0 (s * r) in
  if slope is Some slope then
    let room := s * (slope - u) in let turn := s * v in
    [&& at_most 0 room, ~~ on || at_most room 0 && at_most 0 turn & less 0 room || at_most turn 0]
  else ~~ on.

Definition check_conditions m (rows : seq Row) (tilt ridge b u v : seq Q) :=
  let row := nth no_row rows in
  let combined u k := total_of (size rows) (fun j => entry u j * entry (factors (row j)) k) in
  each (size rows) (fun j =>
    let r := goal (row j) - total_of m (fun k => entry (factors (row j)) k * entry b k) in
    check_side 1 (upper (row j)) r (entry u j) (entry v j) &&
    check_side (Qopp 1) (lower (row j)) r (entry u j) (entry v j)) &&
  each m (fun k =>
    [&& at_most 0 (entry ridge k),
        equal (combined u k) (entry tilt k + (1 + 1) * entry ridge k * entry b k)
      & equal (entry ridge k) 0 ==> equal (combined v k) (entry b k)]).

Section Design.
Variables (n d : nat) (x : seq (seq Q)).

Definition coordinate i k := entry (nth [::] x i) k.
Definition height b i := total_of d (fun k => entry b k * coordinate i k) + entry b d.

(** Every choice of sets is parted from the others by one of the hints. *)
Definition check_separable (sets : seq (seq nat)) (hints : seq (seq Q)) :=
  all (fun chosen => has (fun a => each d.+1 (fun t => all (fun i =>
    if nth false chosen t then less 0 (height a i) else less (height a i) 0)
  (nth [::] sets t))) hints) (choices d.+1).

Definition check_resistant (sets : seq (seq nat)) (ranks : seq nat) (y b : seq Q) :=
  each d.+1 (fun t =>
    let how_many relation :=
      count (fun i => (i \in nth [::] sets t) && relation (entry y i) (height b i)) (iota 0 n) in
    (how_many less < nth O ranks t <= how_many at_most)%nat).

Definition check_manipulation (y z b c : seq Q) (coalition : seq nat) :=
  let gain i := less (height b i) (entry y i) && less (height b i) (height c i) ||
                less (entry y i) (height b i) && less (height c i) (height b i) in
  each n (fun i => if i \in coalition then equal (height c i) (height b i) || gain i
                   else equal (entry z i) (entry y i)) &&
  has (fun i => (i \in coalition) && gain i) (iota 0 n).

(** An agent's loss has the slopes [below] and [above], times her weight. *)
Definition agent_rows below above (w y : seq Q) :=
  [seq row_of (rcons (mkseq (coordinate i) d) 1) (entry y i)
              (Some (below * entry w i)) (Some (above * entry w i)) | i <- iota 0 n].

(** [rows], [tilt] and [ridge] are the regularizer and the constraints; u and v are multipliers. *)
Definition check_l1 w rows tilt ridge y b u v :=
  check_conditions d.+1 (agent_rows (Qopp 1) 1 w y ++ rows) tilt ridge b u v.
Definition check_quantile q w rows tilt ridge y b u v :=
  check_conditions d.+1 (agent_rows (q - 1) q w y ++ rows) tilt ridge b u v.
End Design.
