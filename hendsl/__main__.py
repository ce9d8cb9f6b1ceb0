from hendsl.cli.main import main

raise SystemExit(main())
