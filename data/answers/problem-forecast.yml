problem-forecast-2:
  sockeye_diffusion:
    value: 0.63
    hint: Simulate the hidden years, and compare each future's lowest count with half of the last known
      one.
    within: 0.04
  pink_diffusion:
    value: 0.335
    hint: Simulate the hidden years, and compare each future's lowest count with half of the last known
      one.
    within: 0.04
  chinook_diffusion:
    value: 0.5565
    hint: Simulate the hidden years, and compare each future's lowest count with half of the last known
      one.
    within: 0.04
  sockeye_forecast:
    value: 0.9025
    hint: Simulate the hidden years, and compare each future's lowest count with half of the last known
      one.
    within: 0.04
  pink_forecast:
    value: 0.6182
    hint: Simulate the hidden years, and compare each future's lowest count with half of the last known
      one.
    within: 0.04
  chinook_forecast:
    value: 0.707
    hint: Simulate the hidden years, and compare each future's lowest count with half of the last known
      one.
    within: 0.04
problem-forecast-4:
  diffusion:
    value: 0.1486
    hint: Average the three squared gaps between chance and outcome.
    within: 0.025
  forecast:
    value: 0.1601
    hint: Average the three squared gaps between chance and outcome.
    within: 0.025
