function [images, contrast, parameters] = mcrig_frames(config, count, varargin)
%MCRIG_FRAMES A stimulus's frames, ready for Psychtoolbox's Screen('MakeTexture').
%   IMAGES = MCRIG_FRAMES(CONFIG, COUNT, NAME, VALUE, ...) runs `mcrig render` on a
%   config file, with options such as 'seed' and 'rig'. IMAGES is a cell array of
%   uint8 matrices, 127.5 * (1 + contrast), for a linearised display. They have no
%   aperture or ramp.
%
%   [IMAGES, CONTRAST, PARAMETERS] = ... also gives the unclipped contrast as single,
%   rows by columns by frames, and the parameters, with the seed and
%   PARAMETERS.movie.clipped_share.
%
%       images = mcrig_frames('cloud.json', 25, 'seed', 1);
%       texture = Screen('MakeTexture', window, images{1});
%
%   See also MCRIG_FIT, MCRIG_READ_LOG.

[folder, cleanup] = scratch_folder(); %#ok<ASGLU>
movie = fullfile(folder, 'movie.f32');
run_mcrig(folder, 'render', {config}, [{'frames', count, 'out', movie, 'format', 'f32'}, varargin]);
parameters = jsondecode(fileread([movie '.json']));

shape = [parameters.movie.width_px, parameters.movie.height_px];
images = cell(1, count);
contrast = zeros([shape([2 1]), count * (nargout > 1)], 'single');
clipped = 0;
file = fopen(movie, 'r', 'ieee-le');
closer = onCleanup(@() fclose(file));
for k = 1:count
    frame = fread(file, shape, '*single').';
    images{k} = uint8(127.5 * (1 + double(frame)));
    clipped = clipped + nnz(abs(frame) > 1);
    if nargout > 1
        contrast(:, :, k) = frame;
    end
end
parameters.movie.clipped_share = clipped / (prod(shape) * double(count));
if parameters.movie.clipped_share > 0.001
    warning('mcrig:clipped', '%.2g%% of the pixels were clipped to black or white', ...
            100 * parameters.movie.clipped_share);
end
end
