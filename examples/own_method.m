% A method for grassbench's `command` kind, in Octave. docs/protocol.md describes the messages.
%
%   command = ["octave", "--quiet", "--norc", "--no-history", "own_method.m"]
1;

% The method, a power iteration: adds (V x) x' to a sum, and after each block takes its span as V.

function state = start(problem)
  randn("state", problem.seed);
  state.V = problem.init';
  if isempty(state.V)
    [state.V, ~] = qr(randn(problem.dim, problem.k), 0);
  end
  state.sum = zeros(problem.dim, problem.k);
  state.seen = 0;
  state.block = 20;
  if isfield(problem.params, "block")
    state.block = problem.params.block;
  end
end

function state = update(state, X)  % X is D x N: one sample a column
  for x = X
    state.sum += x * (x' * state.V);
    state.seen += 1;
    if mod(state.seen, state.block) == 0 && rank(state.sum) == columns(state.sum)
      [U, ~, W] = svd(state.sum, "econ");
      state.V = U * W';
    end
  end
end

function V = model(state)  % D x K
  V = state.sum;
end

% The protocol, which is the same for every method.

function line = request()
  % Byte by byte, since fgetl waits for the byte after the end of the line.
  line = "";
  while true
    byte = fread(stdin, 1, "uint8");
    if isempty(byte) || byte == 10
      return
    end
    line(end + 1) = char(byte);
  end
end

try
  problem = jsondecode(request());
  assert(problem.protocol == 1, "this program speaks protocol 1");
  state = start(problem);
  seconds = 0;
  printf("ready\n");
  while true
    fflush(stdout);
    [verb, count] = strtok(request());
    if strcmp(verb, "update")
      X = fread(stdin, [problem.dim, str2double(count)], "double", 0, "ieee-le");
      began = cputime();
      state = update(state, X);
      seconds += cputime() - began;
      printf("ok %.9f\n", seconds);
    elseif strcmp(verb, "model")
      began = cputime();
      V = model(state);
      total = seconds + cputime() - began;
      if rank(V) < problem.k
        printf("rank %d\n", rank(V));
      else
        printf("model %d %d %.9f\n", columns(V), rows(V), total);
        fwrite(stdout, V, "double", 0, "ieee-le");
      end
    else
      break
    end
  end
catch failure
  printf("error %s\n", strrep(failure.message, "\n", " "));
end
