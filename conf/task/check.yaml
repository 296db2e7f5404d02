# Judge every analysis, or the one named, against its recorded verdicts.
kind: check
paper: null   # only this paper's analyses: a word from its name
