"""The graph parser's default feature templates."""

PRUNER = (
    *("d.upos h.upos distance", "d.xpos h.xpos side", "d.form h.upos distance", "h.form d.upos side"),
    *("d.lemma h.lemma side", "d.feats h.upos side", "h.feats d.upos side", "d.case h.case d.upos h.upos"),
    *("d.upos h.upos side same_tag_between", "d.upos h.upos side punctuation_between"),
    *("d.upos h.upos side own_tag_between", "d.xpos h.xpos distance"),
    *("d-1.upos d.upos h.upos side", "d+1.upos d.upos h.upos side", "h-1.upos d.upos h.upos side"),
    *("h+1.upos d.upos h.upos side", "d-1.upos d.upos h-1.upos h.upos", "d.upos d+1.upos h.upos h+1.upos"),
    *("d.upos d+1.upos h-1.upos h.upos", "d-1.upos d.upos h.upos h+1.upos"),
    *("d-1.form d.upos h.upos side", "h-1.form d.upos h.upos side", "d+1.xpos d.xpos distance"),
    *("d-2.upos d-1.upos d.upos distance", "d.upos h.upos same_gender same_number"),
    *("guide_arc d.upos side", "guide_arc d.guide_deprel"),
)

ARCS = (
    *("d.upos h.upos distance", "d.xpos h.xpos distance", "d.xpos h.xpos side", "d.upos h.upos side"),
    *("d.form distance", "h.form distance", "d.form h.upos side", "h.form d.upos side", "d.form h.xpos side"),
    *("h.form d.xpos side", "d.lemma h.upos distance", "h.lemma d.upos distance", "d.form h.form side"),
    *("d.lemma h.lemma", "d.lemma h.lemma distance", "d.lemma h.upos", "h.lemma d.upos", "d.form h.lemma side"),
    *("d.suffix h.upos d.upos side", "h.suffix h.upos d.upos side", "d.suffix h.suffix side"),
    *("d.shape h.shape d.upos distance", "d.shape h.shape h.upos side"),
    *("d.feats d.upos h.upos side", "h.feats h.upos d.upos side", "d.feats h.feats side", "d.feats h.lemma"),
    *("h.feats d.lemma side", "d.feats d.upos distance", "h.feats d.upos distance"),
    *("d.case h.case d.upos h.upos", "d.case d.upos h.upos distance", "d.case h.lemma", "d.lemma h.case side"),
    *("d.case h.verbform d.upos side", "d.verbform h.verbform d.upos side", "d.case h.possessor h.upos side"),
    *("same_case same_gender same_number d.upos", "same_case same_gender same_number distance"),
    *("same_gender same_number d.upos h.upos", "same_number same_person d.case h.verbform"),
    *("same_case d.upos h.upos side", "d.possessor h.upos d.upos distance"),
    *("d.upos h.upos side same_tag_between", "d.upos h.upos side own_tag_between"),
    *("d.upos h.upos side punctuation_between", "d.lemma h.upos side same_tag_between"),
    *("d.lemma side punctuation_between", "d.case h.verbform side same_tag_between"),
    *("d.upos h.upos same_tag_between punctuation_between", "h.xpos d.xpos same_tag_between side"),
    *("d-1.upos d.upos h.upos side", "d+1.upos d.upos h.upos side", "h-1.upos d.upos h.upos side"),
    *("h+1.upos d.upos h.upos side", "d-1.upos d.upos h-1.upos h.upos", "d.upos d+1.upos h.upos h+1.upos"),
    *("d.upos d+1.upos h-1.upos h.upos", "d-1.upos d.upos h.upos h+1.upos"),
    *("d-1.xpos d.xpos h.xpos side", "d+1.xpos d.xpos h.xpos side", "h-1.xpos d.xpos h.xpos side"),
    *("h+1.xpos d.xpos h.xpos side", "d-1.upos d.upos d+1.upos distance", "h-1.upos h.upos h+1.upos distance"),
    *("d-2.upos d-1.upos d.upos h.upos", "d+2.upos d+1.upos d.upos h.upos", "h-2.upos h-1.upos h.upos d.upos"),
    *("h+2.upos h+1.upos h.upos d.upos", "d-1.form d.upos h.upos side", "d+1.form d.upos h.upos side"),
    *("h-1.form d.upos h.upos side", "h+1.form d.upos h.upos side", "d-1.lemma d.lemma h.upos side"),
    *("d+1.lemma d.lemma h.upos side", "d-1.lemma h.lemma side", "d+1.lemma h.lemma side"),
    *("d.lemma h-1.upos h.upos side", "d.lemma h+1.upos h.upos side", "d+1.case d.case h.upos distance"),
    *("b.upos d.upos h.upos side", "b.upos d.xpos h.xpos side", "b.upos d.lemma side"),
    *("guide_arc", "guide_arc d.upos h.upos side", "guide_arc d.guide_deprel", "guide_arc d.guide_deprel distance"),
    *("guide_arc d.lemma", "d.guide_deprel h.guide_deprel side guide_arc", "d.guide_deprel h.upos side"),
    *("guide_arc d.guide_head_upos d.upos h.upos", "d.guide_deprel h.lemma"),
)

SIBLINGS = (
    *("s.upos d.upos h.upos side", "s.xpos d.xpos h.xpos side", "s.upos d.upos side", "s.form d.form side"),
    *("s.form d.upos h.upos side", "s.upos d.form h.upos side", "s.upos d.upos h.lemma side"),
    *("s.lemma d.upos h.lemma side", "s.upos d.lemma h.lemma side", "s.upos d.upos s.distance side"),
    *("s.case d.case h.upos side", "s.feats d.upos h.upos side", "s.upos d.feats h.upos side"),
    *("s.upos d.upos h.feats side", "s.upos d.upos s.same_case s.punctuation_between"),
    *("s.upos d.upos h-1.upos h.upos", "s.upos d.upos h+1.upos h.upos", "s-1.upos s.upos d.upos side"),
    *("s+1.upos s.upos d.upos side", "s.upos d-1.upos d.upos side"),
    *("s.guide_deprel d.guide_deprel side", "s.guide_arc guide_arc side"),
)

GRANDPARENTS = (
    *("g.upos h.upos d.upos side", "g.upos h.upos d.upos g.side", "g.xpos h.xpos d.xpos g.side"),
    *("g.upos d.upos side g.side", "g.lemma h.upos d.upos g.side", "g.upos h.lemma d.upos g.side"),
    *("g.upos h.upos d.form g.side", "g.lemma d.lemma g.side", "g.lemma h.lemma d.upos", "g.upos h.lemma d.lemma"),
    *("g.lemma h.lemma d.lemma", "g.upos d.lemma g.distance", "h.upos d.upos side g.distance"),
    *("g.feats h.upos d.lemma g.side", "g.upos h.feats d.upos g.side", "g.case h.case d.case g.side"),
    *("g.same_case g.same_number h.upos d.lemma", "g.upos d.lemma g.same_tag_between g.side"),
    *("g.xpos h.xpos d.lemma", "g.verbform h.verbform d.lemma g.side"),
    "g.guide_arc guide_arc d.guide_deprel",
)

CROSSINGS = (
    *("crossing", "crossing distance", "crossing d.upos h.upos side", "crossing d.lemma", "crossing h.lemma"),
    *("crossing d.case d.upos h.upos", "crossing same_case same_gender same_number", "crossing d.upos distance"),
    "crossing guide_arc",
)

NAMED = {"rich": ARCS + SIBLINGS + GRANDPARENTS + CROSSINGS, "basic": PRUNER}
