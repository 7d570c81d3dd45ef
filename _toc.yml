format: jb-book
root: book/intro
parts:
  - caption: One plant
    numbered: 1
    chapters:
      - file: book/trigger
      - file: book/ss_plants
  - caption: The business cycle
    numbered: 1
    chapters:
      - file: book/general_equilibrium
      - file: book/booms
      - file: book/evidence
  - caption: Utilization
    numbered: 1
    chapters:
      - file: book/utilization
      - file: book/panel_gmm
  - caption: Measuring the costs
    numbered: 1
    chapters:
      - file: book/costs
      - file: book/estimation
  - caption: Conclusion
    numbered: 1
    chapters:
      - file: book/when_it_matters
  - caption: Replications
    chapters:
      - file: book/replications/le_jones
      - file: book/replications/khan_thomas
      - file: book/replications/bce_2006
      - file: book/replications/bce_2013
      - file: book/replications/bachmann
      - file: book/replications/cooper_haltiwanger
  - caption: Appendices
    chapters:
      - file: book/appendices/methods
      - file: book/appendices/scorecard
      - file: book/appendices/benchmarks
      - file: book/appendices/api
      - file: book/appendices/prices_reference
      - file: book/appendices/estimation_reference
      - file: book/appendices/panel_reference
      - file: book/appendices/instructors
      - file: book/appendices/glossary
      - file: book/appendices/bibliography
