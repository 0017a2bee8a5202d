"""Where each command lives, as "module:function" within this package, in the order of `--help`."""

COMMANDS = {
    "open": "library:open_screen",
    "demo": "library:demo",
    "index": "library:index",
    "forget": "library:forget",
    "list": "samples:list_samples",
    "info": "samples:info",
    "similar": "similarity:similar",
    "classify": "similarity:classify",
    "clusters": "similarity:clusters",
    "duplicates": "similarity:duplicates",
    "favourite": "samples:favourite",
    "tag": "samples:tag",
    "label": "samples:label",
    "collect": "samples:collect",
    "backup": "library:backup",
    "restore": "library:restore",
    "markers": "tracks:markers",
    "grid": "editing:grid",
    "cue": "editing:cue",
    "part": "editing:part",
    "edit": "editing:edit",
    "sections": "tracks:sections",
    "sync": "tracks:sync",
    "identify": "tracks:identify",
    "play": "playing:play",
    "listen": "playing:listen",
    "send": "exporting:send",
    "export": "exporting:export",
    "kit": "exporting:kit",
    "slice": "exporting:slice_loop",
    "rebuild": "exporting:rebuild",
    "doctor": "library:doctor",
}
TRAIN_COMMANDS = {"hits": "editing:train_hits", "sound": "editing:train_sound"}
QUERY_COMMANDS = ("list", "search", "saved")
"""Their words are a query, in which `-loop` is no option and `*` no wildcard."""
