function printed = run_mcrig(folder, command, operands, options)
% Runs the program, shows its notices and returns its standard output. OPTIONS is names and values.

start = [launcher() ' ' command];
[~, usage] = sh([start ' --help 2>&1']);
operands = cellfun(@expand_home, value_texts(operands), 'UniformOutput', false);
words = cellfun(@shell_quote, [option_words(usage, options), {'--'}, operands], 'UniformOutput', false);
output = fullfile(folder, 'output');
notices = fullfile(folder, 'notices');
status = sh([strjoin([{start}, words], ' ') ' >' shell_quote(output) ' 2>' shell_quote(notices)]);

said = fileread(notices);
if status == 127
    error('mcrig:failed', '%sInstall mcrig, or set MCRIG_PROGRAM to its path.', said);
elseif status ~= 0
    error_at = strfind([newline said], [newline 'mcrig: ']);
    if isempty(error_at)
        error('mcrig:failed', '%smcrig %s ended with status %d', said, command, status);
    end
    kinds = {'mcrig:failed', 'mcrig:badInput'};
    error(kinds{1 + (status == 2)}, '%s', strtrim(said(error_at(1) + numel('mcrig: '):end)));
end
% Progress is over by now, and the scratch files are no concern of the user's.
passing = '^([^\n]*: \d+ of \d+|(Back end:|Wrote \d+ frames? as) [^\n]*)\n';
fprintf('%s', regexprep(said, passing, '', 'lineanchors'));
printed = fileread(output);
end

function [status, printed] = sh(line)
% MATLAB would use the user's own shell, whose syntax may differ.
[status, printed] = system(['sh -c ' shell_quote(line)]);
end

function text = launcher()
% The program that MCRIG_PROGRAM names, that of this checkout or installation, or the one on PATH.
here = fileparts(fileparts(mfilename('fullpath')));
places = {fullfile(here, '..', '..', 'build', 'mcrig'), fullfile(here, '..', '..', '..', 'bin', 'mcrig')};
program = places{1 + isempty(regexp(here, '/host/matlab$', 'once'))};
if ~isempty(getenv('MCRIG_PROGRAM'))
    program = expand_home(getenv('MCRIG_PROGRAM'));
elseif ~isfile(program)
    program = 'mcrig';
end
% MATLAB puts its own copies of system libraries on this path, and other programs fail with them.
folders = strsplit(getenv('LD_LIBRARY_PATH'), ':');
kept = strjoin(folders(cellfun('isempty', strfind(folders, 'glnxa64'))), ':');
text = ['LD_LIBRARY_PATH=' shell_quote(kept) ' ' shell_quote(program)];
end

function words = option_words(usage, options)
if mod(numel(options), 2)
    error('mcrig:badInput', 'options come in pairs of a name and a value');
end
words = {};
for k = 1:2:numel(options)
    option = ['--' strrep(char(options{k}), '_', '-')];
    value = options{k + 1};
    line = regexp(usage, ['\n  ' regexptranslate('escape', option) ' [^\n]*'], 'match', 'once');
    is_flag = strncmp(line, [newline '  ' option '  '], numel(option) + 5);
    if strcmp(option, '--help')
        error('mcrig:badInput', '%s', usage);
    elseif isempty(line)
        % The program refuses it, and names the nearest.
        more = {option};
    elseif is_flag && ~isequal(value, true) && ~isequal(value, false)
        error('mcrig:badInput', '%s must be true or false', char(options{k}));
    elseif is_flag
        more = repmat({option}, 1, double(value));
    else
        texts = cellfun(@expand_home, value_texts(value), 'UniformOutput', false);
        if isempty(texts) || isempty(strfind(line, 'may be repeated')) %#ok<STREMP>
            texts = {strjoin(texts, ',')};
        end
        more = strcat([option '='], texts);
    end
    words = [words, more]; %#ok<AGROW>
end
end
