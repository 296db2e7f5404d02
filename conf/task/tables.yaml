# Rebuild the analysis tables that ship in conf/tables/.
kind: tables
