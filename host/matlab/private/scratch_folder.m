function [folder, cleanup] = scratch_folder()
% A new folder, which lasts as long as the caller keeps CLEANUP.

folder = tempname();
[~] = mkdir(folder);
% Octave's rmdir would ask the user first.
command = ['rm -rf -- ' shell_quote(folder)];
cleanup = onCleanup(@() system(command));
end
