//! The VST3 and the CLAP: the library's own entry points, in a file that a host can load.

use yinline as _;
