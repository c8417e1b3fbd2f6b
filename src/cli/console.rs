//! Standard output for results; standard error for diagnostics and progress.

use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::{Exit, Ran};
use crate::engine::budget::{News, Progress};
use crate::language::Diagnostic;

/// The narrowest terminal that is common.
pub const WIDTH: usize = 80;

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// A reader that has gone away, like `head`, is no error.
pub fn print(text: &str) -> Ran {
    let mut output = std::io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Diagnostic::new(format!("cannot write the output: {error}")))
        }
        _ => Ok(Exit::Success),
    }
}

pub fn say(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub fn diagnose(diagnostic: &Diagnostic) {
    say(&diagnostic.render(wants_colour(&std::io::stderr())));
}

/// Shows the latest progress until it is dropped: on a terminal as one line that changes, elsewhere
/// as a plain line now and then. Short runs show none.
pub struct ProgressLine {
    latest: Arc<Mutex<String>>,
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl ProgressLine {
    pub fn start() -> Self {
        let latest = Arc::new(Mutex::new(String::new()));
        let (shared, (stop, stopped)) = (Arc::clone(&latest), channel());
        let paint = move || {
            let started = Instant::now();
            // The line wraps, since cutting it would hide the rate and the memory at its end.
            let bar = std::io::stderr().is_terminal().then(|| {
                ProgressBar::new_spinner()
                    .with_style(ProgressStyle::with_template("{msg}").unwrap_or(ProgressStyle::default_spinner()))
            });
            let (mut pause, later) = if bar.is_some() { (500, 100) } else { (5_000, 15_000) };
            while stopped.recv_timeout(Duration::from_millis(std::mem::replace(&mut pause, later)))
                == Err(RecvTimeoutError::Timeout)
            {
                let elapsed = humantime::format_duration(Duration::from_secs(started.elapsed().as_secs()));
                let line = format!("{elapsed}: {}", shared.lock().unwrap_or_else(PoisonError::into_inner));
                bar.as_ref().map_or_else(|| say(&line), |bar| bar.set_message(line.clone()));
            }
            bar.inspect(ProgressBar::finish_and_clear);
        };
        Self { latest, painter: std::thread::Builder::new().spawn(paint).ok().map(|thread| (stop, thread)) }
    }

    pub fn reporter(&self) -> Progress {
        let latest = Arc::clone(&self.latest);
        Arc::new(move |news| {
            if let News::Working(text) = news {
                text.clone_into(&mut latest.lock().unwrap_or_else(PoisonError::into_inner));
            }
        })
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.painter.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
