last-few-1:
  three:
    value: 0.8926
    hint: Run the loop with 0.8, and cube the result.
    within: 0.01
  five:
    value: 0.8275
    hint: The same p, to the fifth power.
    within: 0.01
  mended:
    value: 0.4231
    hint: Run the loop again from p = 0, with 1.1, and cube the result.
    within: 0.01
last-few-2:
  in_1976:
    value: 0.029
    hint: Give closed=True, and ask for threshold=0.
    within: 0.02
  in_1979:
    value: 0.2635
    hint: Fit the counts up to and including 1979.
    within: 0.04
  in_1980:
    value: 0.8405
    hint: Fit the counts up to and including 1980.
    within: 0.04
last-few-3:
  if_open:
    value: 0.1118
    hint: Give closed=False, and threshold=1.
    within: 0.03
  if_closed:
    value: 0.474
    hint: Give closed=True, and keep threshold=1.
    within: 0.04
