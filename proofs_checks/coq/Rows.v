(** The rows of an objective: their losses, and the multipliers that support them. *)
From ExactSP Require Import Basics.

Section Row.
Variables (R : realFieldType) (m : nat).
Implicit Types (p : term R m) (r u v : R) (s : bool) (b : 'rV[R]_m).

(** A row has two sides. *)
Definition sign s : R := if s then -1 else 1.
Definition limit p s := if s then low p else high p.

Lemma signs s r u : (sign s * r) * (sign s * u) = r * u.
Proof. by case: s; rewrite /=; ring. Qed.

Lemma sign_opposite s r : sign (~~ s) * r = - (sign s * r).
Proof. by case: s; rewrite /=; ring. Qed.

Lemma sign_inj s r u : sign s * r = sign s * u -> r = u.
Proof. by move=> E; rewrite -[r]mulr1 -(signs s) E signs mulr1. Qed.

Lemma side_of r : r = 0 \/ exists s, 0 < sign s * r.
Proof.
case: (ltgtP r 0) => [neg|pos|]; [right; exists true | right; exists false | by left].
  by rewrite mulN1r oppr_gt0.
by rewrite mul1r.
Qed.

Lemma slope_at_side p s r : 0 < sign s * r -> slope_at p r = limit p s.
Proof.
by rewrite /slope_at; case: s; rewrite ?mulN1r ?mul1r ?oppr_gt0; case: ltgtP.
Qed.

Definition loss p r := odflt 0 (slope_at p r) * r.
Definition allows p r := forall s, 0 < sign s * r -> limit p s.
Definition bounded p u := forall s l, limit p s = Some l -> sign s * u <= sign s * l.

(** u is a slope of the loss at r. *)
Definition supports p r u := bounded p u /\ forall s, 0 < sign s * r -> limit p s = Some u.

Lemma allowsP p r : slope_at p r <-> allows p r.
Proof.
split=> [+ s /(slope_at_side p)<- //|ok].
by have [->|[s on]] := side_of r; [rewrite /slope_at ltxx | rewrite (slope_at_side p on) ok].
Qed.

Lemma boundedP p u : within p u <-> bounded p u.
Proof.
rewrite /within; split=> [/andP[lo hi] [] l /= E|ok].
- by rewrite !mulN1r ler_opp2; rewrite E in lo.
- by rewrite !mul1r; rewrite E in hi.
have := ok true; have := ok false; rewrite /= => hi lo; apply/andP; split.
  by case: (low p) lo => //= l /(_ l erefl); rewrite !mulN1r ler_opp2.
by case: (high p) hi => //= l /(_ l erefl); rewrite !mul1r.
Qed.

Lemma supports_allows p r u : supports p r u -> allows p r.
Proof. by case=> _ on s /on->. Qed.

Lemma allows_cone p r r' (t t' : R) :
  0 <= t -> 0 <= t' -> allows p r -> allows p r' -> allows p (t * r + t' * r').
Proof.
move=> t0 t'0 ok ok' s; apply: contraTT => none; rewrite -leNgt mulrDr !(mulrCA (sign s)).
by rewrite ler_naddl ?(mulr_ge0_le0 t0) ?(mulr_ge0_le0 t'0) // leNgt; apply: contra none; auto.
Qed.

Lemma limit_supports p s l r :
  (exists u, bounded p u) -> limit p s = Some l -> 0 <= sign s * r -> supports p r l.
Proof.
case=> u ok E side; split=> s'; have [->|->] : s' = s \/ s' = ~~ s by case: s' (s) => -[]; auto.
- by move=> l'; rewrite E => -[->].
- by move=> l' /ok; apply: le_trans; rewrite !sign_opposite ler_opp2 ok.
- by [].
- by rewrite sign_opposite oppr_gt0 ltNge side.
Qed.

Lemma supports_exists p r : (exists u, bounded p u) -> allows p r -> exists u, supports p r u.
Proof.
move=> some ok; have [->|[s on]] := side_of r.
  by case: some => u; exists u; split=> // s; rewrite mulr0 ltxx.
by case E: (limit p s) (ok s on) => [l|] // _; exists l; apply: limit_supports E (ltW on).
Qed.

(** The loss is the greatest of the lines u * r, and the supporting ones touch it. *)
Lemma loss_ge p r u : bounded p u -> allows p r -> u * r <= loss p r.
Proof.
move=> ok allowed; rewrite /loss; have [->|[s on]] := side_of r; first by rewrite !mulr0.
rewrite (slope_at_side p on); case E: (limit p s) (allowed s on) => [l|] // _.
by rewrite -(signs s u) -(signs s l) ler_pmul2r // ok.
Qed.

Lemma loss_supported p r u : supports p r u -> loss p r = u * r.
Proof.
case=> _ touch; rewrite /loss; have [->|[s on]] := side_of r; first by rewrite !mulr0.
by rewrite (slope_at_side p on) touch.
Qed.

Lemma supports_monotone p r u r' u' :
  supports p r u -> supports p r' u' -> 0 <= (u - u') * (r - r').
Proof.
move=> here there; have := ler_add (loss_ge here.1 (supports_allows there))
                                   (loss_ge there.1 (supports_allows here)).
by rewrite (loss_supported here) (loss_supported there) => both; from both.
Qed.

(** The row as a constraint that keeps the loss on the line of slope u. Its multiplier is v. *)
Definition pinned p u :=
  let keep l := if l == Some u then Some 0 else None in
  Term (coefficients p) (target p) (keep (low p)) (keep (high p)).

Lemma limit_pinned p u s : limit (pinned p u) s = if limit p s == Some u then Some 0 else None.
Proof. by case: s. Qed.

Lemma allows_pinned p u r : bounded p u -> allows (pinned p u) r <-> supports p r u.
Proof.
move=> ok; split=> [allowed|[_ touch] s /touch E]; last by rewrite limit_pinned E eqxx.
by split=> // s /allowed; rewrite limit_pinned; case: eqP.
Qed.

Lemma loss_pinned p u r : loss (pinned p u) r = 0.
Proof. by rewrite /loss /slope_at /=; do ?case: ifP => _; rewrite mul0r. Qed.

Lemma touching_pinned p r u : allows p r -> loss p r = u * r -> allows (pinned p u) r.
Proof.
move=> allowed + s on; rewrite limit_pinned /loss (slope_at_side p on).
have r0 : r != 0 by apply: contraTneq on => ->; rewrite mulr0 ltxx.
by case: (limit p s) (allowed s on) => //= l _ /(mulIf r0)->; rewrite eqxx.
Qed.

(** The kernel's condition on a row says that u supports it, and v supports it once pinned. *)
Lemma side_conditionsP p r u v :
  side_condition 1 (high p) r u v && side_condition (-1) (low p) r u v <->
  supports p r u /\ supports (pinned p u) r v.
Proof.
have zero s (w : R) : (sign s * w == 0) = (w == 0).
  by case: s; rewrite ?mulN1r ?oppr_eq0 ?mul1r.
have unfold s : side_condition (sign s) (limit p s) r u v =
    [&& oapp (fun l => sign s * u <= sign s * l) true (limit p s),
        (limit p s == Some u) ==> (sign s * v <= 0)
      & (0 < sign s * r) ==> (limit p s == Some u) && (v == 0)].
  rewrite /side_condition; case: (limit p s) => [l|] /=; last by rewrite implybF.
  rewrite -[_ <= _ * l]subr_ge0 -mulrBr -[Some l == _]/(l == u) -(subr_eq0 l).
  rewrite -(zero s (l - u)) -(zero s v).
  by case: (ltgtP 0 (_ * (l - u))); case: (ltgtP 0 (_ * v)); case: (0 < _ * r).
split=> [/andP[hi lo]|[[ok touch] [ok' touch']]].
  have /all_and3[ok turn on] s : _ := elimT and3P (etrans (esym (unfold s)) (if s as s return
    side_condition (sign s) (limit p s) r u v then lo else hi)).
  split; split=> s; rewrite ?limit_pinned.
  - by move=> l E; have := ok s; rewrite E.
  - by move/(implyP (on s))/andP => [/eqP].
  - by case: ifP (turn s) => // _ + _ [<-]; rewrite mulr0.
  - by move/(implyP (on s))/andP => [-> /eqP->].
suff both s : side_condition (sign s) (limit p s) r u v by rewrite (both false) (both true).
rewrite unfold; apply/and3P; split; first by case E: (limit p s) => //=; apply: ok.
  by apply/implyP => E; rewrite -(mulr0 (sign s)) ok' // limit_pinned E.
by apply/implyP => /touch'; rewrite limit_pinned; case: ifP => // _ [<-] /=.
Qed.

Lemma miss_mix p t b c : miss p (mix t b c) = (1 - t) * miss p b + t * miss p c.
Proof. by rewrite /miss !dotE; ring. Qed.

(** The gradient of the quadratic part. *)
Definition stretch (q b : 'rV[R]_m) := b *m diag_mx q.

Lemma stretchE q b k : stretch q b 0 k = q 0 k * b 0 k.
Proof. by rewrite /stretch mul_mx_diag mxE mulrC. Qed.

Lemma stretchC q b c : dot (stretch q b) c = dot (stretch q c) b.
Proof. by apply: eq_bigr => k _; rewrite !stretchE mulrAC. Qed.

Section Semidefinite.
Variable q : 'rV[R]_m.
Hypothesis q0 : forall k, 0 <= q 0 k.

Let term_ge0 b k : true -> 0 <= stretch q b 0 k * b 0 k.
Proof. by rewrite stretchE -mulrA mulr_ge0 ?sqr_ge0. Qed.

Lemma stretch_ge0 b : 0 <= dot (stretch q b) b.
Proof. exact: sumr_ge0 (term_ge0 b). Qed.

Lemma stretch_eq0 b : dot (stretch q b) b = 0 -> stretch q b = 0.
Proof.
move/(psumr_eq0P (term_ge0 b)) => zero; apply/rowP => k; rewrite [RHS]mxE.
by have /eqP := zero k isT; rewrite mulf_eq0 stretchE => /orP[]/eqP->; rewrite ?mulr0.
Qed.
End Semidefinite.
End Row.
Arguments sign {R}.
