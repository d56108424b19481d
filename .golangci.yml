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
    # The order of imports, which docs/architecture.md explains.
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
