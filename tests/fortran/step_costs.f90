! The costs of uneven steps as an optional argument.
program step_costs
  use revolver
  implicit none
  type(revolver_config) :: config
  type(revolver_prediction) :: even, uneven, strided
  real(c_double) :: costs(40), table(2, 40)

  config = revolver_config(steps=40, state_bytes=8, ram_checkpoints=3)
  costs = 1
  costs(1:4) = 50
  table(1, :) = 3*costs
  table(2, :) = -1
  if (revolver_predict(config, even) /= REVOLVER_OK) error stop 1
  if (revolver_predict(config, uneven, step_costs=costs) /= REVOLVER_OK) error stop 2
  if (uneven%fingerprint == even%fingerprint) error stop 3
  if (revolver_predict(config, strided, step_costs=table(1, :)) /= REVOLVER_OK) error stop 4
  if (strided%fingerprint /= uneven%fingerprint) error stop 5
  if (revolver_predict(config, uneven, step_costs=costs(2:)) /= REVOLVER_ERROR_INVALID) error stop 6
  if (index(revolver_last_error(), 'step_costs has 39 costs, but there are 40 steps') == 0) error stop 7
end program
