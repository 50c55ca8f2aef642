hindcasts-1:
  honest:
    value: 0.09
    hint: Square each gap between 0.1 and the outcome, and then average over all twenty.
    within: 0.002
  confident:
    value: 0.1
    hint: Only the two that fell cost anything, and each costs nearly 1.
    within: 0.002
hindcasts-2:
  excess:
    value: 0.7035
    hint: Group by population, average both columns, and subtract.
    within: 0.02
hindcasts-3:
  diffusion:
    value: 0.1273
    hint: Give horizon=5 and years=years, and read the brier column of to_frame().
    within: 0.004
  state_space:
    value: 0.1355
    hint: Score both models in one call, so that they share their windows.
    within: 0.004
