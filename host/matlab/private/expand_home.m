function file = expand_home(file)
% MATLAB's own functions take ~/ for the home folder.

if strncmp(file, '~/', 2)
    file = [getenv('HOME') file(2:end)];
end
end
