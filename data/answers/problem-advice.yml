problem-advice-3:
  from_1994:
    value: 0.4988
    hint: Give closed=True, decline=0.5 and horizon=20.
    within: 0.04
  from_1999:
    value: 0.2548
    hint: Cut the series with between(1999) first.
    within: 0.04
