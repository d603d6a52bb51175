//! Long work, which R starts and then watches, so that R's own loop answers interrupts and shows progress.

use std::sync::mpsc::{self, Receiver};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use geoweight::Result;
use geoweight::front_end::{GRACE, Monitor, TICK, in_background, printable};

use crate::condition::{reply, worded};
use crate::object::{Object, list};
use crate::operation;

struct Task {
    monitor: Monitor,
    replies: Mutex<Receiver<Object>>,
}

impl Task {
    fn reply_within(&self, time: Duration) -> Option<Object> {
        self.replies.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(time).ok()
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.monitor.cancel();
    }
}

pub fn start(mut given: Object, _: &Monitor) -> Result<Object> {
    let work = operation(&given.take("operation").text());
    let arguments = given.take("arguments");
    let (sender, replies) = mpsc::channel();
    let monitor = in_background(move |monitor| _ = sender.send(reply(|| work(arguments, monitor))))?;
    Ok(Object::handle(Task { monitor, replies: Mutex::new(replies) }))
}

/// The task's `reply` if it ends within a tick, and else its progress.
pub fn wait(mut given: Object, _: &Monitor) -> Result<Object> {
    let task = given.take("task").held::<Task>();
    if let Some(reply) = task.reply_within(TICK) {
        return Ok(list! { reply: reply });
    }
    let progress = task.monitor.progress();
    Ok(list! {
        stage: printable(&progress.stage).to_string(),
        share: progress.share,
        notice: task.monitor.notice().as_ref().map(worded),
    })
}

pub fn cancel(mut given: Object, _: &Monitor) -> Result<Object> {
    let task = given.take("task").held::<Task>();
    task.monitor.cancel();
    task.reply_within(GRACE);
    Ok(Object::Null)
}
