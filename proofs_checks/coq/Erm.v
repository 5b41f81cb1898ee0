(** Generalized L1-ERM: Theorem 1, Proposition 16, and quantile regression. *)
From ExactSP Require Import Basics.

Section Numbers.
Variable R : realFieldType.
Implicit Types a b t y z : R.

Lemma abs_convex t a b : 0 < t < 1 -> `|(1 - t) * a + t * b| <= (1 - t) * `|a| + t * `|b|.
Proof.
case/andP=> t0; rewrite -subr_gt0 => t1.
by apply: le_trans (ler_norm_add _ _) _; rewrite !normrM (gtr0_norm t0) (gtr0_norm t1).
Qed.

(** A step towards an accepted outcome, if it stops short of the peak, saves its whole length. *)
Lemma abs_step y a b t : 0 <= t -> accepts y a b -> (a != y -> t * `|b - a| <= `|y - a|) ->
  `|y - ((1 - t) * a + t * b)| = `|y - a| - t * `|b - a|.
Proof.
move=> t0; have -> : y - ((1 - t) * a + t * b) = y - a - t * (b - a) by ring.
case/orP=> [/eqP-> _|/orP[]/andP[off moved]]; first by rewrite subrr normr0 mulr0 !subr0.
  rewrite lt_eqF // (@gtr0_norm _ (b - a)) ?(@gtr0_norm _ (y - a)) ?subr_gt0 // => /(_ isT) short.
  by rewrite ger0_norm // subr_ge0.
rewrite gt_eqF // (@ltr0_norm _ (b - a)) ?(@ltr0_norm _ (y - a)) ?subr_lt0 // => /(_ isT) short.
by rewrite ler0_norm; [ring | from short].
Qed.

(** Move the old outcome a and the new one b a little towards each other. An honest agent's two
    losses do not grow in sum, by convexity. A willing liar's true loss falls as fast as it can. *)
Lemma exchange y z a b t : 0 < t < 1 -> z = y \/ accepts y a b ->
  (a != y -> t * `|b - a| <= `|y - a|) ->
  `|y - ((1 - t) * a + t * b)| + `|z - ((1 - t) * b + t * a)| <= `|y - a| + `|z - b|.
Proof.
move=> t01 [-> _|accept short].
  have spread u v : y - ((1 - t) * u + t * v) = (1 - t) * (y - u) + t * (y - v) by ring.
  rewrite !spread.
  by from (ler_add (abs_convex (y - a) (y - b) t01) (abs_convex (y - b) (y - a) t01)).
have /andP[/ltW t0 _] := t01; rewrite abs_step //.
have -> : z - ((1 - t) * b + t * a) = z - b + t * (b - a) by ring.
have := ler_norm_add (z - b) (t * (b - a)); rewrite normrM (ger0_norm t0) => triangle.
by from triangle.
Qed.

(** One step size is short enough for all agents. *)
Lemma short_step (I : finType) (move room : I -> R) :
  exists2 t, 0 < t < 1 & forall i, room i != 0 -> t * `|move i| <= `|room i|.
Proof.
pose ratio i := `|move i| / `|room i|; have ratio0 i : 0 <= ratio i by apply: divr_ge0.
pose K := 2%:R + \sum_i ratio i; have K1 : 1 < K by rewrite ltr_paddr ?sumr_ge0 ?ltr1n.
have K0 := lt_trans ltr01 K1; exists K^-1 => [|i]; first by rewrite invr_gt0 K0 invf_lt1.
rewrite -normr_gt0 ler_pdivr_mull // => /ler_pdivr_mulr<-.
by rewrite ler_paddl ?ler0n // (bigD1 i) //= ler_addl sumr_ge0.
Qed.

Lemma closer_accepts y a b : `|y - b| <= `|y - a| -> accepts y a b.
Proof.
apply: contraTT; rewrite -ltNge; case: (ltgtP a b) => [up|down|->]; last by rewrite /accepts eqxx.
  rewrite accepts_up // -leNgt => past.
  by rewrite !ler0_norm ?subr_le0 ?(le_trans past (ltW up)) //; from up.
rewrite accepts_down // -leNgt => past.
by rewrite !ger0_norm ?subr_ge0 ?(le_trans (ltW down) past) //; from down.
Qed.
End Numbers.

Section Erm.
Variables (R : realFieldType) (n d : nat) (x : design R n d) (w : 'I_n -> R).
Variables (F : hyperplane R d -> Prop) (norm : hyperplane R d -> R).

(** After the exchange both hyperplanes are still optimal, and one has a smaller norm. *)
Lemma erm_stays h y z b c : erm_hypotheses w F h norm ->
  erm x absolute w F h norm y b -> erm x absolute w F h norm z c -> willing x y z b c -> b = c.
Proof.
case=> w0 convexF convexh strict [[Fb best_b] least_b] [[Fc best_c] least_c] accept.
have [t t01 short] := short_step (fun i => outcome x c i - outcome x b i) (residual x y b).
pose b' := mix t b c; pose c' := mix t c b; pose cost := risk x absolute w h.
have [Fb' Fc'] : F b' /\ F c' by split; apply: convexF.
have no_worse : cost y b' + cost z c' <= cost y b + cost z c.
  rewrite addrACA [leRHS]addrACA -!big_split /=; apply: ler_add.
    apply: ler_sum => i _; rewrite -!mulrDr ler_wpmul2l // /residual !outcome_mix.
    by apply: exchange => // off; apply: short; rewrite subr_eq0 eq_sym.
  by rewrite /b' /c'; from (ler_add (convexh b c t Fb Fc t01) (convexh c b t Fc Fb t01)).
have norm_b : norm b <= norm b'.
  apply: least_b; split=> // e /best_b; apply: le_trans.
  by rewrite -(ler_add2r (cost z c')) (le_trans no_worse) // ler_add2l best_c.
have norm_c : norm c <= norm c'.
  apply: least_c; split=> // e /best_c; apply: le_trans.
  by rewrite -(ler_add2l (cost y b')) (le_trans no_worse) // ler_add2r best_b.
apply/eqP; apply: contraTT (ler_add norm_b norm_c) => bc; rewrite -ltNge.
have cb : c != b by rewrite eq_sym.
by rewrite /b' /c'; from (ltr_add (strict b c t Fb Fc t01 bc) (strict c b t Fc Fb t01 cb)).
Qed.

(** The check loss is half the L1 loss, plus a term that is linear in the hyperplane. *)
Definition tilted (q : R) h b := h b - (q - 2%:R^-1) * \sum_i w i * outcome x b i.

Lemma quantile_is_erm q h y b : erm x (check_loss q) w F h norm y b ->
  erm x absolute (fun i => w i / 2%:R) F (tilted q h) norm y b.
Proof.
have halves (r : R) : check_loss q r = `|r| / 2%:R + (q - 2%:R^-1) * r.
  by rewrite /check_loss; case: (ger0P r) => _; field.
apply: (least_minimizer_shift (offset := (q - 2%:R^-1) * \sum_i w i * y i)) => // c.
rewrite /risk /tilted [RHS]addrAC [h c - _]addrC addrA; congr (_ + _).
rewrite !mulr_sumr -big_split -sumrB; apply: eq_bigr => i _ /=.
rewrite halves /absolute; set size := `|_|; clearbody size.
by rewrite /residual; field.
Qed.

Lemma tilted_hypotheses q h :
  erm_hypotheses w F h norm -> erm_hypotheses (fun i => w i / 2%:R) F (tilted q h) norm.
Proof.
case=> w0 convexF convexh strict; split=> // [i|b c t Fb Fc t01]; first by rewrite divr_ge0 ?ler0n.
rewrite /tilted; under eq_bigr do rewrite outcome_mix mulrDr !(mulrCA (w _)).
by rewrite big_split -!mulr_sumr /=; from (convexh b c t Fb Fc t01).
Qed.
End Erm.

Theorem theorem_1_proof : theorem_1.
Proof.
move=> R n d x w F h norm hyps y z b c before after.
by apply: no_manipulation => /(erm_stays hyps before after)->.
Qed.

Theorem proposition_16_proof : proposition_16.
Proof.
move=> R n d x w F h norm y z b c hyps before after moved.
apply/exists_inP; apply: contraNT moved => /exists_inPn none; apply/eqP.
apply: (erm_stays hyps before after) => i; have [|/none] := eqVneq (z i) (y i); first by left.
by rewrite -leNgt => /closer_accepts; right.
Qed.

Theorem quantile_is_gsp_proof : quantile_is_gsp.
Proof.
move=> R n d x q w F h norm /(tilted_hypotheses x q) hyps y z b c before after.
by apply: (theorem_1_proof hyps); apply: quantile_is_erm.
Qed.
