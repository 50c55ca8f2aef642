recovery-1:
  single:
    value: 0.3177
    hint: Ask for target=520 with of="counts", and no mean_of.
    within: 0.035
  strict:
    value: 0.1817
    hint: Give mean_of=3, for_years=3 and of="counts".
    within: 0.03
recovery-2:
  limit:
    value: 0.62
    hint: Give recovery=0.1.
recovery-3:
  power_19:
    value: 0.6142
    hint: The change is -0.5, and the last argument is the number of surveys.
    within: 0.01
  power_7:
    value: 0.696
    hint: Seven surveys, and not eighteen years.
    within: 0.01
