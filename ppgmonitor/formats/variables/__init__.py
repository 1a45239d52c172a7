"""Files of named variables, such as MATLAB's and JSON, in which the wave has to be looked for."""
