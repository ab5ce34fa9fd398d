function [trials, sidecar] = mcrig_read_log(file)
%MCRIG_READ_LOG Read a run's _beh.tsv and the _beh.json beside it.
%   [TRIALS, SIDECAR] = MCRIG_READ_LOG(FILE) gives a struct with a column for each
%   of the log's: numbers with NaN where missing, logicals, or a cell array of text.
%   Every row is there, practice and spoilt trials too.
%
%   See also MCRIG_FIT, MCRIG_FRAMES.

[folder, cleanup] = scratch_folder(); %#ok<ASGLU>
decoded = jsondecode(run_mcrig(folder, 'replay', {file}, {'json', true}));
sidecar = decoded.sidecar;
trials = struct();
for k = 1:numel(decoded.columns)
    column = decoded.columns(k);
    trials.(field_name(column.name, trials)) = column.values(:);
end
end
