"""The layouts of timestamps, as patterns for the one parser in ext/times/layouts.pxd.

A pattern is in strptime's notation, where a space stands for any blanks. The parser also reads a
fraction after %S or %s, and after the clock AM or PM, a zone, and a year that is still missing.
These directives are our own:

    %[abc]   one of these bytes          %#   some digits        %l   a level, such as INFO
    %( %)    what may be missing         %*   a word             %>   all up to the first " ["

Archives store spans of time that were read by these patterns. So a change to what any line's time
is needs a new scheme in spans.py.
"""

from __future__ import annotations

from lexcomp.errors import LexzipError
from lexcomp.typing import NamedTuple


class Layout(NamedTuple):
    name: str
    pattern: str

    @staticmethod
    def of(time_format: str) -> Layout:
        """Return the layout of a user's format, or raise if that is not one of strptime's."""
        if time_format.startswith("%") and time_format in BY_NAME:  # as an error suggested it
            return BY_NAME[time_format]
        pattern, names, rest = "", set[str](), time_format.strip()
        while rest:
            literal, percent, rest = rest.partition("%")
            pattern += literal.replace("\t", " ")
            if percent:
                name, rest = rest.lstrip("-_0:#")[:1], rest.lstrip("-_0:#")[1:]
                if name in _SHORTHANDS:
                    rest = _SHORTHANDS[name] + rest
                elif name and name in "YymdjHMSfsbapzZ%":
                    pattern, names = f"{pattern}%{name}", names | {name}
                else:
                    raise LexzipError(f"the time format has %{name}, which lexzip does not know")
        if not (names & {"s", "j"} or ("d" in names and names & {"m", "b"})):
            raise LexzipError(f"the time format {time_format!r} has no month and day, as in %m-%d")
        if "\0" in pattern or "\n" in pattern:
            raise LexzipError("a time format cannot have a newline or a zero byte")
        while "  " in pattern:
            pattern = pattern.replace("  ", " ")
        return Layout(time_format, pattern)


_SHORTHANDS = {"F": "%Y-%m-%d", "T": "%H:%M:%S", "X": "%T", "R": "%H:%M", "r": "%T %p"}
_SHORTHANDS |= {"D": "%m/%d/%y", "x": "%D", "c": "%a %b %d %T %Y", "t": " ", "n": " "}
_SHORTHANDS |= {"e": "%d", "I": "%H", "k": "%H", "l": "%H", "B": "%b", "h": "%b", "A": "%a"}

_CLOCK = "%H:%M:%S"
_WEEKDAY = "%(%a, %)%(%a %)"

# No message starts like these by chance, and each can be read in only one way.
CLEAR = (
    Layout("ISO 8601", f"%Y-%m-%d%[Tt]{_CLOCK}"),  # Docker, CRI, bunyan, MongoDB, CloudTrail
    Layout("year-month-day", f"%Y-%m-%d%[ \t_,|]{_CLOCK}"),  # log4j, MariaDB, W3C, CloudFront
    Layout("year/month/day", f"%Y%[/.]%m%[/.]%d%[T _-]%(- %){_CLOCK}"),  # nginx, Go and Gin
    Layout("syslog", f"{_WEEKDAY}%b %d {_CLOCK}"),  # also ctime, whose year follows
    Layout("day month year", f"{_WEEKDAY}%d%[-/ ]%b%[-/ ]%Y%[: ]{_CLOCK}"),  # Tomcat, PHP, BIND
    Layout("month day year", f"{_WEEKDAY}%b %d%(,%) %Y%(,%) {_CLOCK}"),  # java.util.logging, Cisco
    Layout("year month day", f"%Y%[- ]%b%[- ]%( %)%d {_CLOCK}"),
    Layout("day.month.year", f"%d.%m.%Y%(,%) {_CLOCK}"),
    Layout("compact ISO 8601", f"%Y%m%d%[T -]{_CLOCK}"),
    Layout("klog", f"%[IWEF]%m%d {_CLOCK}"),
    Layout("glog", f"%[IWEF]%Y%m%d {_CLOCK}"),
    Layout("Redis", f"%#:%[MSCX] %d %b %(%Y %){_CLOCK}"),
    Layout("Spark", f"%y/%m/%d {_CLOCK} %l "),
    Layout("MySQL 5.5", f"%y%m%d {_CLOCK}"),
    Layout("logcat", f"%m-%d {_CLOCK} %# %# %[VDIWEF] "),
    Layout("auditd", "%(node=%* %)type=%* msg=audit(%s:"),
)
ACCESS_LOG = Layout("access log", f"%>%d/%b/%Y%[: ]{_CLOCK}")
UNIX = Layout("Unix time", "%s")

# One of these is taken only if the start of a log fits it, and none of the others as well.
AMBIGUOUS = (
    UNIX,
    Layout("%m/%d/%Y %T", f"%m%[-/]%d%[-/]%Y%(,%) {_CLOCK}"),
    Layout("%d/%m/%Y %T", f"%d%[-/]%m%[-/]%Y%(,%) {_CLOCK}"),
    Layout("%m/%d/%y %T", f"%m%[-/.]%d%[-/.]%y%(,%) {_CLOCK}"),
    Layout("%d/%m/%y %T", f"%d%[-/.]%m%[-/.]%y%(,%) {_CLOCK}"),
    Layout("%y/%m/%d %T", f"%y%[-/.]%m%[-/.]%d%(,%) {_CLOCK}"),
)
BY_NAME = {layout.name: layout for layout in (*CLEAR, ACCESS_LOG, *AMBIGUOUS)}

# The keys that hold a line's time, and the headings of such columns. An earlier one wins.
USUAL_KEYS = (
    *("@timestamp", "timestamp", "time", "ts", "eventTime", "__REALTIME_TIMESTAMP", "t.$date"),
    *("@t", "Timestamp", "TimeStamp", "Time", "EventTime", "event_time", "_time", "datetime"),
    *("DateTime", "asctime", "time_iso8601", "time_local", "timeMillis", "timeUnixNano"),
    *("instant.epochSecond", "date", "t"),
)
