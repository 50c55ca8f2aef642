forecast-1:
  precise:
    value: 245.8
    hint: Give every count a standard error of a tenth of itself, and read .current.
    within: 6
  vague:
    value: 300.6
    hint: The last standard error is 40% of 200, in whales.
    within: 6
forecast-2:
  chance:
    value: 0.9892
    hint: Give of="counts", and read the chance's .value.
    within: 0.03
forecast-3:
  weight:
    value: 0.9619
    hint: Fit all 30 series, and take np.median of their weights.
    within: 0.03
