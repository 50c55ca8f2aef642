your-own-data-1:
  with_point:
    value: 1.25
    hint: With a decimal point, 1.250 lies between one and two.
    within: 0.001
  with_comma:
    value: 1250.0
    hint: With a decimal comma, the point only groups the thousands.
    within: 0.5
your-own-data-2:
  if_open:
    value: 0.1032
    hint: Pass closed=False and end=1977, and read the record's risk.
    within: 0.025
  if_closed:
    value: 0.1943
    hint: Pass closed=True and end=1977, and ask about a decline of 0.9.
    within: 0.035
your-own-data-3:
  skeena_counts:
    value: 28
    hint: Count only the years that have a value, with len(series.observed()).
    within: 0.1
your-own-data-4:
  drift:
    value: 0.02091
    hint: Fit the halved series with diffusion.fit, and take its drift.value.
  variance:
    value: 0.01292
    hint: Give the halved series' variance.value, and not its square root.
