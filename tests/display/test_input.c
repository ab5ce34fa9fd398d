#include <SDL.h>

#include "host/base/clock.h"
#include "host/display/input.h"
#include "tests/support/check.h"
#include "tests/support/configs.h"

static mc_input input;

static int start_sdl(void **state) {
    (void)state;
    mc_config *config = paper_config("{}");
    mc_error error;
    bool bound = mc_input_bind(&input, &config->rig, &error);
    free(config);
    SDL_SetHint(SDL_HINT_JOYSTICK_ALLOW_BACKGROUND_EVENTS, "1");
    int status = SDL_Init(SDL_INIT_EVENTS);
    mc_input_start();
    return bound ? status : -1;
}

static int stop_sdl(void **state) {
    (void)state;
    SDL_Quit();
    return 0;
}

static void a_controller_plugged_in_later_answers(void **state) {
    (void)state;
    int device = SDL_JoystickAttachVirtual(SDL_JOYSTICK_TYPE_GAMECONTROLLER, 6,
                                           SDL_CONTROLLER_BUTTON_MAX, 0);
    mc_input_event event;
    assert_false(mc_input_next(&input, 0, &event));
    SDL_Joystick *joystick = SDL_JoystickFromInstanceID(SDL_JoystickGetDeviceInstanceID(device));
    require(joystick);
    SDL_JoystickSetVirtualButton(joystick, SDL_CONTROLLER_BUTTON_RIGHTSHOULDER, 1);
    require(mc_input_next(&input, 0, &event));
    assert_true(event.kind == MC_INPUT_BUTTON && event.button == MC_BUTTON_SECOND);
    SDL_JoystickSetVirtualButton(joystick, SDL_CONTROLLER_BUTTON_X, 1);
    assert_false(mc_input_next(&input, 0, &event));
}

static mc_input_event translated(SDL_Event raw, Uint32 delay_ms) {
    mc_input_event event;
    require(SDL_PushEvent(&raw) == 1);
    SDL_Delay(delay_ms);
    require(mc_input_next(&input, 0, &event));
    return event;
}

static void a_press_has_the_events_time_not_that_of_its_handling(void **state) {
    (void)state;
    mc_input_event event = translated(
        (SDL_Event){.key = {.type = SDL_KEYDOWN, .keysym.scancode = SDL_SCANCODE_KP_1}}, 50);
    assert_true(event.kind == MC_INPUT_BUTTON && event.button == MC_BUTTON_FIRST);
    assert_true(mc_now_s() - event.time_s >= 0.049);
}

static void repeats_are_no_presses_and_closing_quits(void **state) {
    (void)state;
    assert_int_equal(translated((SDL_Event){.key = {.type = SDL_KEYDOWN,
                                                    .repeat = 1,
                                                    .keysym.scancode = SDL_SCANCODE_1}},
                                0)
                         .kind,
                     MC_INPUT_KEY);
    assert_int_equal(
        translated((SDL_Event){.window = {.type = SDL_WINDOWEVENT, .event = SDL_WINDOWEVENT_CLOSE}},
                   0)
            .kind,
        MC_INPUT_QUIT);
    assert_int_equal(translated((SDL_Event){.type = SDL_QUIT}, 0).kind, MC_INPUT_QUIT);
}

static void buttons_have_readable_labels_even_with_no_window(void **state) {
    (void)state;
    mc_rig rig = {
        .keys = {
            {2, {"pad:leftshoulder", "F"}}, {1, {"j"}}, {1, {"keypad enter"}}, {1, {"pad:x"}}}};
    const char *expected[] = {"the controller's left shoulder button", "J", "Keypad Enter",
                              "the controller's X button"};
    mc_input other;
    mc_error error;
    assert_ok(mc_input_bind(&other, &rig, &error), error);
    for (mc_button button = 0; button < MC_BUTTON_COUNT; button++) {
        mc_key_text label = mc_input_label(&other, button);
        assert_string_equal(label.text, expected[button]);
    }
    assert_int_equal(mc_keyboard_layout().text[0], 0);
#if SDL_VERSION_ATLEAST(2, 24, 0)
    SDL_VirtualJoystickDesc dualshock = {.version = SDL_VIRTUAL_JOYSTICK_DESC_VERSION,
                                         .type = SDL_JOYSTICK_TYPE_GAMECONTROLLER,
                                         .nbuttons = SDL_CONTROLLER_BUTTON_MAX,
                                         .vendor_id = 0x054C,
                                         .product_id = 0x05C4};
    int device = SDL_JoystickAttachVirtualEx(&dualshock);
    mc_key_text label = mc_input_label(&other, MC_BUTTON_PAUSE);
    SDL_JoystickDetachVirtual(device);
    assert_string_equal(label.text, "the controller's square button");
#endif
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(buttons_have_readable_labels_even_with_no_window),
        cmocka_unit_test(a_controller_plugged_in_later_answers),
        cmocka_unit_test(a_press_has_the_events_time_not_that_of_its_handling),
        cmocka_unit_test(repeats_are_no_presses_and_closing_quits)};
    return cmocka_run_group_tests(tests, start_sdl, stop_sdl);
}
