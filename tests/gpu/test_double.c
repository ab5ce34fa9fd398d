// The other tests of this folder are only worth something if the double is as strict as it claims.
#include <cuda_runtime_api.h>
#include <cufft.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "gpu/kernels.h"
#include "tests/gpu/double/double.h"
#include "tests/support/check.h"

enum { SIDE = 4, TERMS = SIDE * (SIDE / 2 + 1), BYTES = TERMS * sizeof(cufftComplex) };

static cudaStream_t stream;
static void *terms, *pixels;
static float *pinned;
static cufftHandle plan;

static int acquire(void **state) {
    (void)state;
    double_reset()->devices = 2;
    return cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking) || cudaMalloc(&terms, BYTES) ||
           cudaMalloc(&pixels, BYTES) || cudaMallocHost((void **)&pinned, BYTES) ||
           cufftPlan2d(&plan, SIDE, SIDE, CUFFT_C2R) || cufftSetStream(plan, stream);
}

static int release(void **state) {
    (void)state;
    return cufftDestroy(plan) || cudaFree(terms) || cudaFree(pixels) || cudaFreeHost(pinned) ||
           cudaStreamDestroy(stream);
}

static void transform(float dc_real, float dc_imaginary) {
    cufftComplex input[TERMS] = {{dc_real, dc_imaginary}};
    cudaMemcpyAsync(terms, input, BYTES, cudaMemcpyHostToDevice, stream);
    cufftExecC2R(plan, terms, pixels);
}

static float first_value_of(const void *device_memory) {
    cudaMemcpyAsync(pinned, device_memory, BYTES, cudaMemcpyDeviceToHost, stream);
    cudaStreamSynchronize(stream);
    return pinned[0];
}

static void results_are_nan_until_waited_for_and_input_is_destroyed(void **state) {
    (void)state;
    assert_true(isnan(first_value_of(pixels)));
    transform(3, 0);
    pinned[0] = 3;
    cudaMemcpyAsync(pinned, pixels, BYTES, cudaMemcpyDeviceToHost, stream);
    assert_true(isnan(pinned[0]));
    cudaStreamSynchronize(stream);
    assert_near(pinned[0], 3, 0);
    assert_true(isnan(first_value_of(terms)));
}

// No test can wait for such frames, so the kernel is handed their numbers.
static void the_kernel_draws_the_noise_of_late_frames(void **state) {
    (void)state;
    const struct column {
        mc_run runs[2];
        float amplitude, decay;
        mc_bin bin;
    } column = {.runs = {{0}, {0, 1, 0}}, .amplitude = 1, .decay = 0.5F};
    _Static_assert(sizeof column <= BYTES, "it lies in `pixels`");
    struct column *there = pixels;
    mc_kernel_job job = {
        .width = SIDE,
        .height = SIDE,
        .component_count = 1,
        .seed = 7,
        .terms = terms,
        .components = {{2, there->runs, &there->amplitude, &there->decay, &there->bin, {0}}}};
    for (int bits = 8; bits <= 40; bits += 8) {
        job.frame = (1ULL << bits) + 1;
        cudaMemcpyAsync(there, &column, sizeof column, cudaMemcpyHostToDevice, stream);
        cudaLaunchKernel(mc_step_kernel(), (dim3){1, 1, 1}, (dim3){SIDE, SIDE, 1}, (void *[]){&job},
                         0, stream);
        first_value_of(there);
        mc_noise_source noise = {job.seed, 0, job.frame + MC_STARTING_DRAWS};
        mc_bin expected = mc_bin_advance(column.bin, column.decay, mc_bin_gain(column.decay),
                                         mc_bin_bits(noise, 1, 0));
        assert_true(expected.x.re != 0);
        assert_near(((const struct column *)pinned)->bin.x.re, expected.x.re, 1e-6);
    }
}

static void touch_from_the_host(void) {
    *(volatile float *)terms = 1;
}

static void transform_imaginary_dc(void) {
    transform(0, 1);
    cudaStreamSynchronize(stream);
}

static void copy_past_the_end(void) {
    first_value_of((char *)pixels + 4);
}

static void use_from_another_device(void) {
    cudaSetDevice(1);
    transform(1, 0);
}

static void leak(void) {
    exit(0);
}

static void assert_dies(void (*misuse)(void), int signal_number, const char *part) {
    int ends[2];
    require(pipe(ends) == 0);
    fflush(NULL);
    pid_t child = fork();
    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        signal(SIGSEGV, SIG_DFL);
        dup2(ends[1], STDERR_FILENO);
        misuse();
        _exit(0);
    }
    close(ends[1]);
    int status = 0;
    char said[1024] = "";
    require(waitpid(child, &status, 0) == child && read(ends[0], said, sizeof said - 1) >= 0);
    close(ends[0]);
    require(WIFSIGNALED(status));
    assert_int_equal(WTERMSIG(status), signal_number);
    assert_contains(said, part);
}

static void misuse_ends_the_process(void **state) {
    (void)state;
    assert_dies(touch_from_the_host, SIGSEGV, "");
    assert_dies(transform_imaginary_dc, SIGABRT, "not Hermitian");
    assert_dies(copy_past_the_end, SIGABRT, "bytes of device memory");
    assert_dies(use_from_another_device, SIGABRT, "of device 0 is used on device 1");
    assert_dies(leak, SIGABRT, "leaked 5 resources");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(results_are_nan_until_waited_for_and_input_is_destroyed),
        cmocka_unit_test(the_kernel_draws_the_noise_of_late_frames),
        cmocka_unit_test(misuse_ends_the_process),
    };
    return cmocka_run_group_tests(tests, acquire, release);
}
