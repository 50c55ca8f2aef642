format: jb-book
root: book/welcome
parts:
  - caption: Trend and chance
    numbered: 1
    chapters:
      - file: book/counts
      - file: book/drift-wiener
      - file: book/how-sure
  - caption: From a risk to a decision
    numbered: 1
    chapters:
      - file: book/coverage
      - file: book/observation-error
      - file: book/hindcasts
      - file: book/forecast
      - file: book/red-list
  - caption: Populations with a ceiling
    numbered: 1
    chapters:
      - file: book/density-dependence
      - file: book/estimation
      - file: book/harvest
      - file: book/threats
  - caption: With fewer assumptions
    numbered: 1
    chapters:
      - file: book/interval-bounds
      - file: book/salmon
  - caption: In practice
    numbered: 1
    chapters:
      - file: book/your-own-data
      - file: book/one-population
  - caption: For teaching
    chapters:
      - file: book/teaching
      - file: book/primer
      - file: book/glossary
  - caption: Reference
    chapters:
      - file: book/reference/command-line
      - file: book/reference/file-formats
      - file: book/reference/api
      - file: book/reference/data
      - file: book/reference/limits
      - file: book/reference/from-r
      - file: book/reference/papers
      - file: book/reference/bibliography
      - file: book/reference/speed
      - file: book/reference/extending
