turbo86_test(sound turbo86_sound)
