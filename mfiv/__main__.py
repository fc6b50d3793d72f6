from mfiv.cli.main import main

raise SystemExit(main())
