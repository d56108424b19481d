version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - nolintlint
    - revive
    - unconvert
  settings:
    # The order of imports, which CONTRIBUTING.md explains.
    depguard:
      rules:
        libraries:
          files: ["**/client/*.go", "**/server/*.go", "**/internal/lib/**"]
          deny:
            - pkg: github.com/secant-opt/secant/internal/cli
              desc: the command line stands above the libraries
        below-the-libraries:
          files: ["**/internal/lib/**"]
          deny:
            - pkg: github.com/secant-opt/secant/client
              desc: internal/lib stands below the libraries
            - pkg: github.com/secant-opt/secant/server
              desc: internal/lib stands below the libraries
            - pkg: github.com/secant-opt/secant/solvers
              desc: internal/lib stands below the libraries
        # A room of the solvers imports only those above it. No search imports another.
        vec:
          files: ["**/solvers/internal/vec/*.go", "!$test"]
          allow: [$gostd, gonum.org]
        polytope:
          files: ["**/solvers/internal/polytope/*.go", "!$test"]
          allow: [$gostd, gonum.org, &vec github.com/secant-opt/secant/solvers/internal/vec]
        space:
          files: ["**/solvers/internal/space/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, &polytope github.com/secant-opt/secant/solvers/internal/polytope]
        eval:
          files: ["**/solvers/internal/eval/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, *polytope, &space github.com/secant-opt/secant/solvers/internal/space]
        trust:
          files: ["**/solvers/internal/trust/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, *space, &eval github.com/secant-opt/secant/solvers/internal/eval]
        model:
          files: ["**/solvers/internal/model/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, *space, *eval, &trust github.com/secant-opt/secant/solvers/internal/trust]
        probe:
          files: ["**/solvers/internal/probe/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, *space, *eval, *trust, &model github.com/secant-opt/secant/solvers/internal/model]
        verify:
          files: ["**/solvers/internal/verify/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, *space, *eval, *trust, *model, &probe github.com/secant-opt/secant/solvers/internal/probe]
        inference:
          files: ["**/solvers/internal/inference/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, *space, *eval, *trust, *model, *probe, &verify github.com/secant-opt/secant/solvers/internal/verify]
        quasinewton:
          files: ["**/solvers/internal/quasinewton/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, *space, *eval, *trust, *model, *probe, *verify, &inference github.com/secant-opt/secant/solvers/internal/inference]
        auto:
          files: ["**/solvers/internal/auto/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, *space, *eval, *trust, *model, *probe, *verify, *inference]
        lsq:
          files: ["**/solvers/internal/lsq/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, *space, *eval, *trust, *model, *probe, *verify, *inference]
        constrained:
          files: ["**/solvers/internal/constrained/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, *polytope, *space, *eval, *trust, *model, *probe, *verify]
        drive:
          files: ["**/solvers/internal/drive/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, *space, *eval, *trust, *model, *probe, *verify, *inference]
        profile:
          files: ["**/solvers/internal/profile/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, *space, *eval, *trust, *model, *probe, *verify, *inference, github.com/secant-opt/secant/solvers/internal/drive]
        global:
          files: ["**/solvers/internal/global/*.go", "!$test"]
          allow: [$gostd, gonum.org, *vec, *space, *eval, *trust, *probe, *verify, github.com/secant-opt/secant/solvers/internal/drive]
    revive:
      rules:
        - name: context-as-argument
        - name: error-naming
        - name: error-return
        - name: error-strings
        - name: exported
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: unreachable-code
        - name: var-naming
  exclusions:
    presets:
      - std-error-handling
    paths:
      - node_modules

formatters:
  enable:
    - gofmt
