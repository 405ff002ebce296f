# Rank every graph in a folder by both measures, several at a time:
#
#     make -f examples/Makefile -j 4 GRAPHS=examples RANKINGS=rankings
#
# A run that fails or is killed leaves its target as it was, so make never sees half a ranking.
# Two jobs on one graph share its store: one builds it while the other waits.

KATZRANK ?= katzrank
GRAPHS   ?= graphs
RANKINGS ?= rankings
ENDING   ?= .tsv
# With -j, the jobs share the cores.
OPTIONS  ?= --threads 1 --quiet

names := $(patsubst $(GRAPHS)/%$(ENDING),%,$(wildcard $(GRAPHS)/*$(ENDING)))

.PHONY: all
all: $(names:%=$(RANKINGS)/%.agreement.json)
	$(if $(names),,$(error there is no $(GRAPHS)/*$(ENDING); set GRAPHS or ENDING))

$(RANKINGS)/%.katz.tsv: $(GRAPHS)/%$(ENDING) | $(RANKINGS)
	$(KATZRANK) katz $< $(OPTIONS) --output $@

$(RANKINGS)/%.pagerank.tsv: $(GRAPHS)/%$(ENDING) | $(RANKINGS)
	$(KATZRANK) pagerank $< $(OPTIONS) --output $@

# The shell's > is not atomic, so this one takes its name afterwards.
$(RANKINGS)/%.agreement.json: $(RANKINGS)/%.katz.tsv $(RANKINGS)/%.pagerank.tsv
	$(KATZRANK) compare $^ --json > $@.part
	mv $@.part $@

$(RANKINGS):
	mkdir -p $@

# The rankings are results, not steps to be deleted.
.SECONDARY: $(names:%=$(RANKINGS)/%.katz.tsv) $(names:%=$(RANKINGS)/%.pagerank.tsv)
