version: "2"
linters:
  default: standard
  enable: [errorlint, gocritic, lll, misspell, nilerr, revive, unconvert, unparam]
  settings:
    errcheck:
      # Nothing useful can be done if the terminal is gone, or a file that was only read fails to close.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln, (*os.File).Close, (*database/sql.Rows).Close, (*database/sql.Stmt).Close]
    misspell:
      locale: UK
      ignore-rules: [canceled, color, factorize, initialize, labeled, license, signaled]
  exclusions:
    rules:
      - { path: _test\.go, linters: [lll] } # tests hold whole scripts and pipelines
      - { text: '\$\d+ - result \d+ \(error\) is always nil', linters: [unparam] } # a closure's type is set by the map that holds it
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
