growth-models-1:
  capacity:
    value: 198.8
    hint: wood.fits["ricker"] prints its parameters.
growth-models-2:
  weight:
    value: 0.9869
    hint: Take weights["independent"] from 1.
    within: 0.01
  growth_risk:
    value: 0.04713
    hint: Use the risk of growth.compare, which averages the models.
    within: 0.04
  forecast_risk:
    value: 0.3762
    hint: Use forecast.fit, with the same question.
    within: 0.025
growth-models-3:
  ricker:
    value: 0.27
    hint: Put N = 10 into r(1 - N/K).
  gompertz:
    value: 0.6908
    hint: Put N = 10 into r ln(K/N), with a natural logarithm.
