% Bacteria grow on a substrate, at Monod's rate, until it runs out.
% For each line of parameters, this prints the biomass at the times measured.
crash_dumps_octave_core(false); % or a stopped worker leaves a file behind
times = dlmread("measured.csv", ",", 1, 0)(:, 1);
lsode_options("relative tolerance", 1e-10);
lsode_options("absolute tolerance", 1e-10);

while true
  % fgetl would look past the line's end, and so wait for the next point.
  [p, count] = fscanf(stdin, "%f", 3);
  if count < 3
    break
  end
  [growth, saturation, yield] = num2cell(p){:};
  rates = @(y, t) growth * y(2) / (saturation + y(2)) * y(1) * [1; -1 / yield];
  [y, state] = lsode(rates, [0.1; 10], [0; times]);
  if state == 2
    printf("%.17g ", y(2:end, 1));
  else
    printf("NaN");
  end
  printf("\n");
  fflush(stdout);
end
