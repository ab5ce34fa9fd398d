function table = read_result(file)
% A CSV file that the program wrote, as a struct of columns.

% Text even if every cell is empty or looks like a number, as the observer "01" does.
text_columns = {'observer', 'stimulus', 'level_name', 'status', 'warnings', 'model', ...
                'slope_assumption', 'protocol', 'judge', 'scale', 'answer', 'parameter', 'test'};

cells = split_cells(fileread(file));
table = struct();
for k = 1:size(cells, 2)
    values = cells(2:end, k);
    filled = values(~cellfun('isempty', values));
    numbers = regexp(filled, '^-?(0|[1-9][0-9]*)(\.[0-9]+)?(e[-+]?[0-9]+)?$', 'once');
    if any(strcmp(cells{1, k}, text_columns)) || any(cellfun('isempty', numbers))
        % The program puts a quote before text that a spreadsheet would run as a formula.
        values = regexprep(values, '^''(?=\s*[=+@-])', '');
    else
        values = reshape(str2double(values), [], 1);
    end
    table.(field_name(cells{1, k}, table)) = values;
end
end

function cells = split_cells(text)
outside_quotes = mod(cumsum(text == '"'), 2) == 0;
ends = (text == ',' | text == newline) & outside_quotes;
cells = mat2cell(text(~ends), 1, diff([0, find(ends)]) - 1);
for k = find(strncmp(cells, '"', 1))
    cells{k} = regexprep(cells{k}(2:end - 1), '""', '"');
end
cells(cellfun('isempty', cells)) = {''};
cells = reshape(cells, find(text(ends) == newline, 1), []).';
end
