function fit = mcrig_fit(trials, varargin)
%MCRIG_FIT Fit psychometric curves, observers and scales.
%   FIT = MCRIG_FIT(TRIALS, NAME, VALUE, ...) runs `mcrig fit`. TRIALS is a file or
%   folder, a cell array of them, or data: a struct of columns, a struct array, a
%   matrix or a table. The names are the command's options, with _ for -. Flags take
%   true, and options with several values a cell array or a vector.
%
%   FIT has a struct of columns for each CSV file, such as FIT.curves and
%   FIT.observer, and the text FIT.summary. 'out' keeps the files, with report.html.
%
%       fit = mcrig_fit('data', 'lapse', 'free', 'out', 'results');
%
%   See also MCRIG_READ_LOG, MCRIG_FRAMES.

[folder, cleanup] = scratch_folder(); %#ok<ASGLU>
if isa(trials, 'table')
    trials = table2struct(trials, 'ToScalar', true);
end
if ischar(trials) || isa(trials, 'string') || iscellstr(trials)
    files = cellstr(trials);
else
    % A table that names no observer is called after its file.
    files = {fullfile(folder, 'unnamed.csv')};
    write_trials(trials, files{1});
end

given = find(strcmp(varargin(1:2:end - 1), 'out'), 1);
if isempty(given)
    out = fullfile(folder, 'results');
    printed = run_mcrig(folder, 'fit', files, [{'out', out}, varargin]);
    printed = strrep(printed, ['Report: ' fullfile(out, 'report.html')], '');
else
    out = expand_home(char(varargin{2 * given}));
    varargin{2 * given} = out;
    printed = run_mcrig(folder, 'fit', files, varargin);
end

fit = struct('summary', strtrim(printed));
tables = {'curves', 'observer', 'models', 'slopes', 'group', 'prior', 'scale', 'thresholds', 'compare'};
for k = 1:numel(tables)
    fit.(tables{k}) = read_result(fullfile(out, [tables{k} '.csv']));
end
end
