report-notebooks-1:
  lower_threshold:
    value: 0.05275
    hint: Set the threshold to 100, and keep closed=True and 20 years.
    within: 0.018
  shorter_horizon:
    value: 0.058
    hint: Set the horizon to 10, and put the threshold back to 200.
    within: 0.02
  since_1995:
    value: 0.1263
    hint: Add start=1995, with a threshold of 200 and 20 years.
    within: 0.025
report-notebooks-2:
  counts:
    value: 20
    hint: Look at the result's counts. The template's own Fit cell chooses the years.
    within: 0.1
  threshold:
    value: 200.0
    hint: The template keeps the threshold that was last typed into it.
    within: 0.1
report-notebooks-3:
  share:
    value: 0.5207
    hint: Divide the belugas' last count by their largest.
    within: 0.01
