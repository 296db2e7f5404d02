# Judge every analysis, or the one named, against its recorded verdicts.
kind: check
