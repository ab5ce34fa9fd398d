function texts = value_texts(value)
% A row of text, one for each element. Numbers keep every digit.

if ischar(value) && size(value, 1) <= 1
    texts = {value};
elseif ischar(value) || isa(value, 'string') || isa(value, 'categorical')
    texts = cellstr(value);
elseif iscell(value)
    parts = cellfun(@value_texts, value(:).', 'UniformOutput', false);
    texts = [{}, parts{:}];
elseif (isnumeric(value) && isreal(value)) || islogical(value)
    texts = arrayfun(@number_text, value, 'UniformOutput', false);
else
    error('mcrig:badInput', 'mcrig takes real numbers and text, not this %s', class(value));
end
texts = texts(:).';
end

function text = number_text(number)
for digits = [7 15 17]
    text = sprintf('%.*g', digits, number);
    if ~isfinite(number) || str2double(text) == number
        return
    end
end
end
