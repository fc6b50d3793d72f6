from mfiv.cli.main import script

raise SystemExit(script())
