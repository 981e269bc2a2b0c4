//! The program with no command, which opens the window.

use std::process::Command;
use std::time::Duration;

use super::Folder;

#[test]
fn without_a_display_it_says_what_to_do() {
    let folder = Folder::with_hill();
    let mut command = folder.command("hill.obj");
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
    let output = command.env("XDG_DATA_HOME", folder.path("data")).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert!(message.contains("mesa-vulkan-drivers") && message.contains("snugmesh simplify"), "{message}");
}

#[test]
#[ignore = "needs an X11 display, a graphics driver and xdotool"]
fn a_real_window_opens_the_file_and_takes_its_name() {
    let folder = Folder::with_hill();
    let mut command = folder.command("hill.obj");
    let mut window = command.env_remove("WAYLAND_DISPLAY").env("XDG_DATA_HOME", folder.path("data")).spawn().unwrap();
    let is_titled = || {
        std::thread::sleep(Duration::from_millis(200));
        let search = Command::new("xdotool").args(["search", "--name", "^hill .*snugmesh"]).output();
        search.is_ok_and(|search| search.status.success())
    };
    let opened = (0..600).take_while(|_| window.try_wait().unwrap().is_none()).any(|_| is_titled());
    window.kill().unwrap();
    window.wait().unwrap();
    assert!(opened);
}
