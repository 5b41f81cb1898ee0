(** Preferences, Lemma 13 and Theorem 14. *)
From ExactSP Require Import Basics.

Section Preferences.
Variables (R : realFieldType) (peak : R).

(** Distance from the peak, at one price below it and another above. *)
Definition priced (below above t : R) :=
  if t <= peak then below * (peak - t) else above * (t - peak).
Definition cheaper below above : rel R := fun a b => priced below above a <= priced below above b.

Lemma priced_above below above t : peak <= t -> priced below above t = above * (t - peak).
Proof. by rewrite /priced; case: ltgtP => // ->; rewrite subrr !mulr0. Qed.

Lemma cheaper_single_peaked below above :
  0 < below -> 0 < above -> single_peaked peak (cheaper below above).
Proof.
move=> b0 a0; split=> [a b|a b c|a b]; [exact: le_total | exact: le_trans |].
rewrite -ltNge => /orP[/andP[ba ap]|/andP[pa ab]].
  by rewrite /priced ap (le_trans (ltW ba)) // ltr_pmul2l // ltr_add2l ltr_opp2.
by rewrite !priced_above ?(le_trans pa (ltW ab)) // ltr_pmul2l // ltr_add2r.
Qed.

(** A move across the peak is a gain when the far side is cheap enough. *)
Lemma gains_preferred old new :
  gains peak old new -> exists2 likes, single_peaked peak likes & ~~ likes old new.
Proof.
have plain := cheaper_single_peaked ltr01 ltr01.
have [near|far] := boolP ((old < new <= peak) || (peak <= new < old)).
  by exists (cheaper 1 1) => //; case: plain => _ _; apply.
have span a b : a < peak -> peak < b -> [/\ 0 < peak - a, 0 < b - peak & 0 < b - a].
  by move=> ap pb; rewrite !subr_gt0 (lt_trans ap pb).
case/orP=> /andP[off moved]; move: far; rewrite moved ?andbT negb_or -!ltNge => /andP[].
- move=> across _; have [l r all] := span _ _ off across.
  exists (cheaper (new - old) (peak - old)); first exact: cheaper_single_peaked.
  by rewrite -ltNge /priced (ltW off) (lt_geF across); from (mulr_gt0 l l).
- move=> _ across; have [l r all] := span _ _ across off.
  exists (cheaper (old - peak) (old - new)); first exact: cheaper_single_peaked.
  by rewrite -ltNge /priced (ltW across) (lt_geF off); from (mulr_gt0 r r).
Qed.

Lemma liked_accepts likes old new :
  single_peaked peak likes -> likes new old -> accepts peak old new.
Proof.
case=> _ _ worse; apply: contraLR; case: (ltgtP old new) => [up|down|->].
- by rewrite accepts_up // -leNgt => past; rewrite worse // past up orbT.
- by rewrite accepts_down // -leNgt => past; rewrite worse // past down.
- by rewrite /accepts eqxx.
Qed.
End Preferences.

Theorem preferences_proof : preferences.
Proof.
move=> R peak old new; split; split.
- exact: gains_preferred.
- case=> likes sp better; have [total _ _] := sp.
  have := total old new; rewrite (negbTE better) => /= liked.
  by case/orP: (liked_accepts sp liked) => // /eqP same; move: liked better; rewrite same => ->.
- case/orP=> [/eqP->|/gains_preferred[likes sp better]].
    by exists (cheaper peak 1 1); [apply: cheaper_single_peaked ltr01 ltr01 | apply: lexx].
  by exists likes => //; have [/(_ old new)] := sp; rewrite (negbTE better).
- by case=> likes; apply: liked_accepts.
Qed.

Section OneAgent.
Variables (R : realFieldType) (f : R -> R).

(** Of two different outcomes, each has its report on the side away from the other. *)
Lemma truthfulP : truthful f <-> forall y z, f y < f z -> y <= f y /\ f z <= z.
Proof.
split=> [sp y z up | apart y z].
  by have := sp y z; have := sp z y; rewrite (gains_up _ up) (gains_down _ up) -!leNgt.
case: (ltgtP (f y) (f z)) => [up|down|->]; last by rewrite gains_still.
  by rewrite gains_up // -leNgt; case: (apart _ _ up).
by rewrite gains_down // -leNgt; case: (apart _ _ down).
Qed.

Lemma clamp_truthful : is_clamp f -> truthful f.
Proof.
move=> clamped y z; apply/negP => gain; apply: clamped => -[l [h E]]; apply/negP: gain.
rewrite /gains !E /clamp; case: l {E} => [l|]; case: h => [h|];
  rewrite ?(lt_maxl, lt_maxr, lt_minl, lt_minr) ?ltxx ?andbF ?orbF //=.
- by case: (ltgtP l y); case: (ltgtP l h); case: (ltgtP h y); rewrite ?andbF.
- by case: (ltgtP l y).
- by case: (ltgtP h y); rewrite ?andbF.
Qed.

Section Truthful.
Hypothesis sp : truthful f.
Let apart := iffLR truthfulP sp.

(** An outcome below its report is the highest there is, and every report from there up gets it. *)
Lemma highest y z : f y < y -> f z <= f y.
Proof. by apply: contraTT; rewrite -ltNge -leNgt => /apart[]. Qed.

Lemma lowest y z : y < f y -> f y <= f z.
Proof. by apply: contraTT; rewrite -ltNge -leNgt => /apart[]. Qed.

Lemma level_above y z : f y < y -> f y <= z -> f z = f y.
Proof.
move=> off yz; apply/le_anti; rewrite highest //= leNgt; apply/negP => lower.
by have [/(le_trans yz)] := apart lower; rewrite leNgt lower.
Qed.

Lemma level_below y z : y < f y -> z <= f y -> f z = f y.
Proof.
move=> off zy; apply/le_anti; rewrite (lowest _ off) andbT leNgt; apply/negP => higher.
by have [_ /le_trans/(_ zy)] := apart higher; rewrite leNgt higher.
Qed.

Lemma truthful_clamp : is_clamp f.
Proof.
have bound (off : pred R) : ~ ~ exists b, if b is Some b then exists2 y, off y & b = f y
                                          else forall y, ~~ off y.
  move=> none; apply: (none); exists None => y; apply/negP => is_off.
  by apply: none; exists (Some (f y)), y.
move=> none; apply: (bound (fun y => y < f y)) => -[l low].
apply: (bound (fun y => f y < y)) => -[h high]; apply: none; exists l, h => y.
have above_l z : oapp (<= f z) true l by case: l low => //= _ [u off ->]; apply: lowest.
have below_h z : oapp (>= f z) true h by case: h high => //= _ [u off ->]; apply: highest.
rewrite /clamp; case: (ltgtP (f y) y) => [off|off|on].
- have -> : h = Some (f y).
    case: h high {below_h} => [_ [u offu ->]|/(_ y)]; last by rewrite off.
    by congr Some; apply/le_anti; rewrite !highest.
  by rewrite (min_r (ltW off)); case: (l) (above_l y) => //= ? /max_r.
- have -> : l = Some (f y).
    case: l low {above_l} => [_ [u offu ->]|/(_ y)]; last by rewrite off.
    by congr Some; apply/le_anti; rewrite !lowest.
  by rewrite max_l //; case: (h) => [?|]; rewrite ?le_minl (ltW off).
- move: (above_l y) (below_h y); rewrite on.
  by case: (h) => [?|] /=; case: (l) => [?|] //= ly yh; rewrite ?min_l ?max_r.
Qed.

Lemma truthful_lipschitz y z : `|f z - f y| <= `|z - y|.
Proof.
wlog up : y z / f y < f z.
  move=> main; case: (ltgtP (f y) (f z)) => [/main //|/main|->]; last by rewrite subrr normr0.
  by rewrite distrC (distrC y).
have [yl zh] := apart up; rewrite gtr0_norm ?subr_gt0 //.
exact: le_trans (ler_sub zh yl) (ler_norm _).
Qed.

Lemma truthful_condition_b : condition_b f.
Proof.
split=> [y e e0|y]; first by exists e => // z; apply/le_trans/truthful_lipschitz.
case: (ltgtP (f y) y) => [off|off|]; [right | right | by left].
  exists (y - f y) => [|z]; rewrite ?subr_gt0 // ler_distl => /andP[near _].
  by apply: level_above => //; from near.
exists (f y - y) => [|z]; rewrite ?subr_gt0 // ler_distl => /andP[_ near].
by apply: level_below => //; from near.
Qed.
End Truthful.

Section ConditionB.
Hypotheses (gapless : no_gaps f) (cond : condition_b f).

(** Walk from y in direction e. At the supremum s of the level stretch f is still level, by
    continuity. So unless the walk has met f y, f is locally constant there, and s is no bound. *)
Lemma stays_level y e t : `|e| = 1 -> 0 <= t ->
  (forall u, 0 <= u < t -> y + e * u != f y) -> f (y + e * t) = f y.
Proof.
move=> unit t0 unmet; pose g u := f (y + e * u); apply/eqP/negP => /negP moved.
pose level s := forall u, 0 <= u <= s -> g u = f y.
have dist u v : `|y + e * u - (y + e * v)| = `|u - v|.
  by rewrite opprD addrACA subrr add0r -mulrBr normrM unit mul1r.
have level0 : level 0 by move=> u /le_anti<-; rewrite /g mulr0 addr0.
have bounded s : level s -> s <= t.
  by move=> L; apply: contraNT moved; rewrite -ltNge => /ltW ts; apply/eqP/L; rewrite t0.
apply: (@gapless y e); [by exists 0 | by exists t |] => -[s sup].
have upper : forall u, level u -> u <= s by apply/sup.
have before u : 0 <= u < s -> g u = f y.
  case/andP=> u0; apply: contraTeq => other; rewrite -leNgt; apply/sup => v L.
  by apply: contraNT other; rewrite -ltNge => /ltW uv; apply/eqP/L; rewrite u0.
have at_s : g s = f y.
  have := upper _ level0; rewrite le0r => /orP[/eqP->|s0]; first by apply: level0; rewrite lexx.
  apply/eqP/negP => /negP; rewrite -subr_eq0 -normr_gt0 => jump.
  have [half0 half] := midf_lt jump; have [r r0 close] := cond.1 (y + e * s) _ half0.
  have step : 0 < Num.min r s by rewrite lt_minr r0.
  have := close (y + e * (s - Num.min r s)).
  rewrite dist addrC addKr normrN gtr0_norm // le_minl lexx -/(g _) -/(g s) before.
    by rewrite (distrC (f y)) (lt_geF half) => /(_ isT).
  by rewrite subr_ge0 le_minl lexx orbT; from step.
have st : s < t.
  by rewrite lt_neqAle (iffRL (sup t) bounded) andbT; apply: contraNneq moved => <-; apply/eqP.
have [met|[r r0 flat]] := cond.2 (y + e * s).
  by have := unmet s; rewrite upper // st -met -/(g s) at_s eqxx => /(_ isT).
suff /upper : level (s + r) by rewrite ger_addl leNgt r0.
move=> u /andP[u0 usr]; case: (ltP u s) => [us|su]; first by rewrite before ?u0.
by rewrite -at_s; apply: flat; rewrite dist ger0_norm ?subr_ge0 // ler_subl_addl.
Qed.

Lemma level_on_her_side y z : (f y < y) && (f y <= z) || (y < f y) && (z <= f y) -> f z = f y.
Proof.
move=> side; case: (leP y z) => [yz|/ltW zy].
  have -> : z = y + 1 * (z - y) by ring.
  apply: stays_level; rewrite ?normr1 ?subr_ge0 // => u /andP[u0 uz].
  case/orP: side => /andP[off zf]; first by rewrite gt_eqF //; from (ltr_le_add off u0).
  by rewrite lt_eqF //; from (ltr_le_add uz zf).
have -> : z = y + -1 * (y - z) by ring.
apply: stays_level; rewrite ?normrN1 ?subr_ge0 // => u /andP[u0 uz].
case/orP: side => /andP[off zf]; first by rewrite gt_eqF //; from (ltr_le_add uz zf).
by rewrite lt_eqF //; from (ltr_le_add off u0).
Qed.

Lemma condition_b_truthful : truthful f.
Proof.
have fixed y : f (f y) = f y.
  by case: (ltgtP (f y) y) => [off|off|on]; rewrite ?on // (@level_on_her_side y) // off lexx ?orbT.
apply/truthfulP => y z up; rewrite !leNgt; split; apply: contraFN (lt_eqF up) => off.
  by rewrite -(fixed z) (@level_on_her_side y (f z)) // off (ltW up).
by rewrite -(fixed y) (@level_on_her_side z (f y)) // off (ltW up) orbT.
Qed.
End ConditionB.
End OneAgent.

Theorem lemma_13_proof : lemma_13.
Proof.
move=> R f; split; [split | |].
- exact: truthful_clamp.
- exact: clamp_truthful.
- exact: truthful_condition_b.
- exact: condition_b_truthful.
Qed.

Theorem theorem_14_proof : theorem_14.
Proof.
move=> R n d x M; split; [split | |].
- by move/strategyproofP=> sp y i; apply/truthful_clamp/sp.
- by move=> clamps; apply/strategyproofP => y i; apply/clamp_truthful/clamps.
- by move/strategyproofP=> sp y i; apply/truthful_condition_b/sp.
- by move=> gapless cond; apply/strategyproofP => y i; apply: condition_b_truthful.
Qed.
