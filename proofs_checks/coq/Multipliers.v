(** A feasible convex piecewise-quadratic objective has a minimizer with multipliers, or falls for
    ever along a ray. There is no compactness in an ordered field, so the proof is by induction on
    the rows, for all linear terms and all flats at once. *)
From ExactSP Require Import Basics Rows.

Section Multipliers.
Variables (R : realFieldType) (m : nat) (row : nat -> term R m) (q : 'rV[R]_m).
Hypotheses (q0 : forall k, 0 <= q 0 k) (convex_rows : forall j, exists u, bounded (row j) u).
Implicit Types (b c e start : 'rV[R]_m) (E : 'M[R]_m) (u : nat -> R) (k : nat).
Let a j := coefficients (row j).

(** The objective is the first k rows, plus c . b, plus half of q . b^2.
    The flat passes through [start], and the rows of E are normal to it. *)
Definition along E e := forall v, (v <= E)%MS -> dot v e = 0.
Definition pull k u := \sum_(j < k) u j *: a j.
Definition allowed k b := forall j, (j < k)%N -> allows (row j) (miss (row j) b).

Definition solution k E c start b u :=
  [/\ along E (b - start), forall j, (j < k)%N -> supports (row j) (miss (row j) b) (u j)
    & (c + stretch q b - pull k u <= E)%MS].
Definition ray k E c e :=
  [/\ along E e, stretch q e = 0, forall j, (j < k)%N -> allows (row j) (- dot (a j) e)
    & forall u, (forall j, (j < k)%N -> bounded (row j) (u j)) -> dot (c - pull k u) e < 0].
Definition settled k E c start := (exists b u, solution k E c start b u) \/ exists e, ray k E c e.

Lemma along_same E b start : along E (b - start) <-> forall v, (v <= E)%MS -> dot v b = dot v start.
Proof. by split=> same v /same; rewrite !dotE; [apply: subr0_eq | move->; rewrite subrr]. Qed.

Lemma dot_pull k u e : dot (pull k u) e = \sum_(j < k) u j * dot (a j) e.
Proof. by rewrite dot_suml; apply: eq_bigr => j _; rewrite dotZl. Qed.

Lemma alongP E e : along E e <-> (e <= kermx E^T)%MS.
Proof.
split=> [zero|/sub_kermxP zero _ /submxP[w ->]].
  apply/sub_kermxP/rowP => k; rewrite [RHS]mxE -(zero _ (row_sub k E)) dotC mxE.
  by apply: eq_bigr => l _; rewrite !mxE.
by rewrite dotC dot_mx trmx_mul mulmxA zero mul0mx mxE.
Qed.

Lemma outside_span E v : ~~ (v <= E)%MS -> exists2 e, along E e & dot v e < 0.
Proof.
move: (cokermx E) (fun w : 'rV_m => submxE w E) => K spans.
rewrite spans => /dot_gt0 positive; exists (- (v *m K *m K^T)) => [w|].
  by rewrite spans dotNr dot_mx trmx_mul trmxK mulmxA => /eqP->; rewrite mul0mx mxE oppr0.
by rewrite dotNr oppr_lt0 dot_mx trmx_mul trmxK mulmxA -dot_mx.
Qed.

(** With no rows it is a linear system. *)
Lemma no_rows E c start : settled 0 E c start.
Proof.
have pull0 u : pull 0 u = 0 by apply: big_ord0.
have [/sub_addsmxP[[s w] /= gradient]|/outside_span[e flat falls]] :=
  boolP ((c + stretch q start)%R <= kermx E^T *m diag_mx q + E)%MS.
  left; exists (start - s *m kermx E^T), (fun=> 0); split=> //.
    by apply/alongP; rewrite addrC addKr -mulNmx submxMl.
  by rewrite pull0 subr0 /stretch mulmxBl addrA gradient mulmxA addrC addKr submxMl.
have in_flat : along E e by move=> v vE; apply/flat/(submx_trans vE)/addsmxSr.
have straight : stretch q e = 0.
  by apply/(stretch_eq0 q0)/flat/(submx_trans _ (addsmxSl _ _))/submxMr/alongP.
right; exists e; split=> // u _.
by move: falls; rewrite pull0 !dotE stretchC straight dot0l subr0 addr0.
Qed.

(** The next row p. To fix its multiplier at t is to replace c by c - t a. *)
Section Step.
Variables (k : nat) (E : 'M[R]_m) (c start : 'rV[R]_m).
Let p := row k.
Let fixed t := solution k E (c - t *: a k) start.

Lemma below_next (P : nat -> Prop) :
  P k -> (forall j, (j < k)%N -> P j) -> forall j, (j < k.+1)%N -> P j.
Proof. by move=> next earlier j; rewrite ltnS leq_eqVlt => /orP[/eqP->|/earlier]. Qed.

Lemma extend_solution t b u : fixed t b u -> supports p (miss p b) t -> settled k.+1 E c start.
Proof.
case=> flat earlier balance next; left; exists b, (fun j => if j == k then t else u j).
split=> //; first by apply: below_next => [|j jk]; rewrite ?eqxx ?ltn_eqF //; apply: earlier.
rewrite /pull big_ord_recr /= eqxx; under eq_bigr => j _ do rewrite ltn_eqF //.
by rewrite opprD addrA addrAC (addrAC c).
Qed.

Lemma extend_ray t e : ray k E (c - t *: a k) e -> allows p (- dot (a k) e) ->
  (forall t', bounded p t' -> t * dot (a k) e <= t' * dot (a k) e) -> settled k.+1 E c start.
Proof.
case=> flat straight earlier falls next worst; right; exists e; split=> // [|u ok].
  exact: below_next.
have := ltr_le_add (falls u (fun j jk => ok j (ltnW jk))) (worst _ (ok k (ltnSn k))).
by rewrite !dotE !dot_pull big_ord_recr /= => both; from both.
Qed.

(** A larger multiplier goes with a smaller residual. *)
Lemma fixed_monotone t b u t' b' u' :
  fixed t b u -> fixed t' b' u' -> (t - t') * (miss p b - miss p b') <= 0.
Proof.
case=> /along_same flat here balance [/along_same flat' there balance'].
have rows : 0 <= dot (pull k u' - pull k u) (b - b').
  rewrite dotDl dotNl !dot_pull -sumrB sumr_ge0 // => j _.
  have := supports_monotone (here j (ltn_ord j)) (there j (ltn_ord j)).
  by rewrite /miss /a !dotE => up; from up.
have level v : (v <= E)%MS -> dot v b <= dot v b' /\ dot v b' <= dot v b.
  by move=> vE; rewrite flat // flat'.
have := ler_add (ler_add (level _ balance).1 (level _ balance').2)
                (ler_add rows (stretch_ge0 q0 (b - b'))).
by rewrite /miss -/(a k) /stretch mulmxBl !dotE => all; from all.
Qed.

Hypothesis smaller : forall E c start, allowed k start -> settled k E c start.
Hypothesis feasible_start : allowed k.+1 start.
Let earlier : allowed k start := fun j jk => feasible_start (ltnW jk).

(** Try the slope of side s as the multiplier. Either that settles it, or the residual can leave
    that side, and a multiplier that holds the residual at zero is within that slope. *)
Lemma try_side s : settled k.+1 E c start \/
  (exists b, [/\ along E (b - start), allowed k b & sign s * miss p b <= 0]) /\
  forall l t b u, limit p s = Some l -> fixed t b u -> miss p b = 0 -> sign s * t <= sign s * l.
Proof.
case slope: (limit p s) => [l|]; last first.
  right; split=> //; exists start; split=> //; first exact/along_same.
  by rewrite leNgt; apply/negP => /(feasible_start (ltnSn k)); rewrite slope.
have touches r := @limit_supports _ _ p s l r (convex_rows k) slope.
have [[b [u solved]]|[e falling]] := smaller E (c - l *: a k) earlier.
  have [/touches|off] := leP 0 (sign s * miss p b); first by left; apply: extend_solution solved _.
  right; split=> [|_ t b' u' [<-] /(fixed_monotone solved) + zero].
    by case: solved => flat rows _; exists b; split=> [//|j /rows/supports_allows //|]; apply: ltW.
  by rewrite zero subr0 -(signs s) nmulr_lle0 // mulrBr subr_ge0.
have [/touches on|] := leP 0 (sign s * - dot (a k) e).
  left; apply: extend_ray falling (supports_allows on) _ => t' ok.
  by have := loss_ge ok (supports_allows on); rewrite (loss_supported on) => worst; from worst.
rewrite mulrN oppr_lt0 => off; have [flat straight rows falls] := falling; right; split.
  pose far := `|sign s * miss p start| / (sign s * dot (a k) e).
  have moved j : miss (row j) (start + far *: e) = 1 * miss (row j) start + far * - dot (a j) e.
    by rewrite /miss /a !dotE; ring.
  exists (start + far *: e); split=> [v /flat zero|j jk|].
  - by rewrite addrC addKr dotZr zero mulr0.
  - by rewrite moved; apply: allows_cone; rewrite ?divr_ge0 ?normr_ge0 ?(ltW off) //; auto.
  - by rewrite moved mul1r mulrN mulrBr mulrCA divfK ?gt_eqF // subr_le0 ler_norm.
move=> _ t b u [<-] [_ supported /flat balance] _; rewrite -(ler_pmul2r off) !signs ltW //.
have := falls u (fun j jk => (supported j jk).1); rewrite -[X in _ < X]balance.
by rewrite !dotE stretchC straight dot0l => less; from less.
Qed.

(** If neither side settles it, the residual can be zero. Hold it there, on a smaller flat. *)
Lemma one_more_row : settled k.+1 E c start.
Proof.
have [//|[[b1 [/along_same flat1 allowed1]]]] := try_side false; rewrite mul1r => neg high_ok.
have [//|[[b2 [/along_same flat2 allowed2]]]] := try_side true.
rewrite mulN1r oppr_le0 => pos low_ok.
have [t /andP[t0 t1] zero] : exists2 t, 0 <= t <= 1 & miss p (mix t b1 b2) = 0.
  move: neg; rewrite le_eqVlt => /orP[/eqP on|neg].
    by exists 0; rewrite ?lexx ?ler01 // miss_mix on; ring.
  have gap : 0 < miss p b2 - miss p b1 by rewrite subr_gt0 (lt_le_trans neg).
  exists (- miss p b1 / (miss p b2 - miss p b1)); last by rewrite miss_mix; field; rewrite gt_eqF.
  by rewrite divr_ge0 ?oppr_ge0 ?(ltW neg) ?(ltW gap) // ler_pdivr_mulr // mul1r ler_addr.
have allowed_mix : allowed k (mix t b1 b2).
  by move=> j jk; rewrite miss_mix; apply: allows_cone; rewrite ?subr_ge0; auto.
have in_E v : (v <= E)%MS -> (v <= a k + E)%MS by move/submx_trans; apply; apply: addsmxSr.
have [[b [u [/along_same flat rows]]]|[e [flat straight rows falls]]] :=
  smaller (a k + E)%MS c allowed_mix.
  case/sub_addsmxP=> -[l w] /=; rewrite [l]mx11_scalar mul_scalar_mx => balance.
  have held : miss p b = 0 by rewrite /miss flat ?addsmxSl.
  have solved : fixed (l 0 0) b u.
    split=> //; last by rewrite (addrAC c) addrAC balance addrC addKr submxMl.
    by apply/along_same => v vE; rewrite flat ?in_E // !dotE flat1 // flat2 //; ring.
  apply: (extend_solution solved); split=> [[] l' slope|s]; last by rewrite held mulr0 ltxx.
    exact: low_ok slope solved held.
  exact: high_ok slope solved held.
have held : dot (a k) e = 0 by apply/flat/addsmxSl.
apply: (@extend_ray 0 e) => [|s|t' _]; rewrite ?held ?oppr0 ?mulr0 ?ltxx // scale0r subr0.
by split=> // v /in_E/flat.
Qed.
End Step.

Lemma always_settled k E c start : allowed k start -> settled k E c start.
Proof.
by elim: k E c start => [|k IH] E c start; [move=> _; apply: no_rows | apply: one_more_row].
Qed.

(** Multipliers that balance the linear term in each direction that q leaves flat rule out a ray. *)
Theorem multipliers_exist k E c start u0 : allowed k start ->
  (forall j, bounded (row j) (u0 j)) -> (forall e, stretch q e = 0 -> dot (c - pull k u0) e = 0) ->
  exists b u, solution k E c start b u.
Proof.
move=> /(always_settled E c)[//|[e [_ straight _ falls]]] ok balance.
by have := falls u0 (fun j _ => ok j); rewrite balance // ltxx.
Qed.
End Multipliers.
