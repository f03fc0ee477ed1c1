//! Real-time priority for the threads that carry sound and notes, on Linux. The other systems give it to their own
//! audio threads. Where it is refused, a thread goes on as it was.

/// A thread of this process, as the kernel numbers it.
pub type ThreadId = i32;

#[cfg(target_os = "linux")]
pub use linux::{raise, this_thread};

#[cfg(not(target_os = "linux"))]
pub fn this_thread() -> ThreadId {
    -1
}

#[cfg(not(target_os = "linux"))]
pub fn raise(_: ThreadId) {}

#[cfg(target_os = "linux")]
mod linux {
    use anyhow::{Result, ensure};
    use zbus::blocking::{Connection, Proxy};

    use super::ThreadId;

    /// That of PulseAudio's own threads, and under those of PipeWire and JACK.
    const PRIORITY: u32 = 5;
    const REALTIME_KIT: &str = "org.freedesktop.RealtimeKit1";
    const REALTIME_KIT_PATH: &str = "/org/freedesktop/RealtimeKit1";

    pub fn this_thread() -> ThreadId {
        // SAFETY: the call has no arguments, and cannot fail.
        unsafe { libc::syscall(libc::SYS_gettid) as ThreadId }
    }

    /// Asks the kernel, which allows it to root and to users with an `rtprio` limit. Failing that, it asks RealtimeKit,
    /// as desktops expect. That may be slow, so it is done on a thread of its own.
    pub fn raise(thread: ThreadId) {
        if !is_real_time(thread) && !ask_the_kernel(thread) {
            std::thread::spawn(move || ask_realtime_kit(&Connection::system()?, thread));
        }
    }

    fn is_real_time(thread: ThreadId) -> bool {
        // SAFETY: the call takes a number, and fails if there is no such thread.
        let policy = unsafe { libc::sched_getscheduler(thread) };
        [libc::SCHED_FIFO, libc::SCHED_RR].contains(&(policy & !libc::SCHED_RESET_ON_FORK))
    }

    fn ask_the_kernel(thread: ThreadId) -> bool {
        // SAFETY: zeros are a valid `sched_param`, and it outlives the call.
        unsafe {
            let mut parameters: libc::sched_param = std::mem::zeroed();
            parameters.sched_priority = PRIORITY as i32;
            libc::sched_setscheduler(thread, libc::SCHED_RR | libc::SCHED_RESET_ON_FORK, &parameters) == 0
        }
    }

    fn ask_realtime_kit(bus: &Connection, thread: ThreadId) -> Result<()> {
        let kit = Proxy::new(bus, REALTIME_KIT, REALTIME_KIT_PATH, REALTIME_KIT)?;
        // Its properties are read one by one, since older versions cannot give them all at once.
        let properties = Proxy::new(bus, REALTIME_KIT, REALTIME_KIT_PATH, "org.freedesktop.DBus.Properties")?;
        let get = |name: &str| properties.call::<_, _, zbus::zvariant::OwnedValue>("Get", &(REALTIME_KIT, name));
        let highest = i32::try_from(get("MaxRealtimePriority")?)?;
        // It serves only a process that limits how long a real-time thread may run without waiting.
        limit_real_time(i64::try_from(get("RTTimeUSecMax")?)?.try_into()?)?;
        Ok(kit.call("MakeThreadRealtime", &(thread as u64, PRIORITY.min(highest.try_into()?)))?)
    }

    fn limit_real_time(microseconds: libc::rlim_t) -> Result<()> {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` outlives both calls.
        let is_set = unsafe {
            libc::getrlimit(libc::RLIMIT_RTTIME, &mut limit);
            limit.rlim_max = limit.rlim_max.min(microseconds);
            limit.rlim_cur = limit.rlim_max;
            libc::setrlimit(libc::RLIMIT_RTTIME, &limit) == 0
        };
        ensure!(is_set, std::io::Error::last_os_error());
        Ok(())
    }
}
