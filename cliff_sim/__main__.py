from cliff_sim.cli import main

raise SystemExit(main())
