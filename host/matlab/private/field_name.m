function name = field_name(column, table)
% A name for the column that is valid and not yet in TABLE, as with components_1_sf_cpd.

name = matlab.lang.makeValidName(regexprep(column, '[^A-Za-z0-9]', '_'));
while isfield(table, name)
    name = [name '_']; %#ok<AGROW>
end
end
