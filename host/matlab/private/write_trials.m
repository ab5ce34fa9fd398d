function write_trials(trials, file)
% Writes a struct of columns, a struct array or a matrix as CSV.

if isstruct(trials)
    names = fieldnames(trials).';
    columns = cellfun(@(name) column_texts({trials.(name)}, name), names, 'UniformOutput', false);
elseif (isnumeric(trials) || islogical(trials)) && ismatrix(trials)
    names = arrayfun(@(k) sprintf('column_%d', k), 1:size(trials, 2), 'UniformOutput', false);
    columns = cellfun(@value_texts, num2cell(trials, 1), 'UniformOutput', false);
else
    error('mcrig:badInput', 'a %s is neither paths nor a table', class(trials));
end
lengths = cellfun(@numel, columns);
if isempty(lengths)
    error('mcrig:badInput', 'the table has no columns');
end
odd = find(lengths ~= lengths(1), 1);
if ~isempty(odd)
    error('mcrig:badInput', 'the column %s has %d values, but %s has %d', ...
          names{odd}, lengths(odd), names{1}, lengths(1));
end

cells = strcat('"', strrep([names(:), vertcat(columns{:})], '"', '""'), '"');
stream = fopen(file, 'w', 'n', 'UTF-8');
fprintf(stream, [strjoin(repmat({'%s'}, size(names)), ',') '\n'], cells{:});
if fclose(stream) ~= 0
    error('mcrig:failed', 'cannot write %s', file);
end
end

function texts = column_texts(values, name)
if isscalar(values) && iscell(values{1})
    values = values{1};
elseif isscalar(values)
    if ~ischar(values{1}) && ~isvector(values{1}) && ~isempty(values{1})
        error('mcrig:badInput', 'the column %s must be a vector', name);
    end
    texts = value_texts(values{1});
    texts(strcmp(texts, 'NaN') & isnumeric(values{1})) = {''};
    return
end
texts = cell(1, numel(values));
for k = 1:numel(values)
    text = value_texts(values{k});
    if numel(text) > 1
        error('mcrig:badInput', 'row %d of the column %s has several values', k, name);
    end
    texts{k} = ['', text{:}];
end
end
