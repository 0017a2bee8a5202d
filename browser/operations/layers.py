"""The stack of layers: remembering it, swapping one for a similar loop, and saving it for the DAW."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.audio.stated import Stated
from analysis.dsp.units import db_to_gain
from analysis.errors import AudioError, HitcrateError, UsageError
from analysis.progress import Progress, no_progress, part_of
from browser.files import read_json, staged_folder, write_json
from browser.operations.rendering import checked_bpm, checked_key, checked_target, sample_of
from browser.plugins.chain import Chain
from browser.rendering.layers import LONGEST_LOOP_S, Layer, Stack
from browser.rendering.recipe import MAX_GAIN_DB, Edit, Recipe, Region, key_of, stating_name
from browser.rendering.renderer import Renderer
from index.library import Library

if TYPE_CHECKING:
    from analysis.audio.reader import Audio
    from index.samples import Sample

_FILE = "layers.json"
_CANDIDATES = 30
_LOWEST_RATE_HZ = 44_100


def remember_stack(library: Library, stack: Stack) -> None:
    layers = [_record_of(layer) for layer in stack.layers]
    write_json(library.home / _FILE, {"bpm": stack.bpm, "key": stack.key, "layers": layers})


def has_stack(library: Library) -> bool:
    """Whether there are layers to recall. Unlike recalling them, this is quick."""
    return bool(read_json(library.home / _FILE, lambda record: record["layers"]))


def recall_stack(library: Library, notify: Callable[[str], None] = lambda _notice: None) -> Stack:
    """With each sample as the library knows it now. One whose file has gone is left out, with a notice."""

    def layers(records: list[dict[str, Any]]) -> Iterator[Layer]:
        for record in records:
            try:
                yield _layer_from(library, record)
            except (AudioError, UsageError) as error:
                notify(f"The layer {Path(record['path']).name} is left out: {error}")

    def stack(record: dict[str, Any]) -> Stack:
        return Stack(tuple(layers(record["layers"])), checked_bpm(record["bpm"]), checked_key(record["key"]))

    return read_json(library.home / _FILE, stack) or Stack()


def swapped(library: Library, layers: Sequence[Layer], index: int) -> tuple[Layer, ...]:
    """With a similar sample in that layer, as loud as the last. Each swap takes the next most similar."""
    from analysis.audio.sound import load_sound
    from index.query.search import search
    from index.similarity.neighbours import NeighbourQuery, Neighbours

    layer, neighbours = layers[index], Neighbours(library)
    old = layer.sample
    taken = {*layer.passed, *(each.sample.path for each in layers)}
    is_loop = old.grid if isinstance(old, Region) else old.kind != "one-shot"
    within = search(library, "kind:loop" if is_loop else "kind:one-shot")
    query = NeighbourQuery(_CANDIDATES + len(taken), within=within, fold=True)
    if isinstance(old, Region):
        passed = layer.passed
        found = neighbours.of_sound(load_sound(old.path, old.start_s, old.end_s), query)
    else:
        passed = (*layer.passed, old.path)
        found = neighbours.of_samples([sample_of(library, passed[0])], query)
    samples = [each.sample for each in found]
    fitting = [
        each for each in samples if each.online and each.path not in taken and each.seconds <= LONGEST_LOOP_S
    ]
    if not fitting:
        raise HitcrateError(f"The library has nothing else like {old.name}.")
    # What cannot be brought into the tempo and key goes last.
    new = min(
        fitting,
        key=lambda each: (each.kind == "loop" and not each.bpm, bool(key_of(each)) != bool(key_of(old))),
    )
    louder_db = 0.0 if isinstance(old, Region) else _louder_db(new, old)
    level_db = min(max(round(layer.level_db - louder_db, 1), -MAX_GAIN_DB), MAX_GAIN_DB)
    edit = Edit(reverse=layer.edit.reverse, gain_db=layer.edit.gain_db)
    changed = replace(layer, sample=new, edit=edit, level_db=level_db, passed=passed)
    return (*layers[:index], changed, *layers[index + 1 :])


def save_mix(
    library: Library, stack: Stack, to: Path, overwrite: bool = False, progress: Progress = no_progress
) -> Path:
    """The layers that are heard, as one loop. `to` is a WAV file or a folder."""
    from analysis.audio.reader import Audio
    from browser.exports.wav import write_wav

    recipes = _heard(stack)
    keys = {recipe.key for recipe, _ in recipes if recipe.key}
    stated = Stated("loop", stack.tempo, keys.pop() if len(keys) == 1 else stack.key if keys else None)
    sources = [layer.sample.path for layer in stack.layers]
    target = checked_target(library, to, stating_name("Layers", stated), overwrite, sources)
    stems = _stems(stack, progress)
    _, mix = next(stems)
    for _, stem in stems:
        mix = Audio(mix.frames + stem.frames, mix.rate_hz)
    write_wav(target, mix.frames, mix.rate_hz, stated=stated, overwrite=overwrite)
    return target


def save_stems(
    library: Library, stack: Stack, folder: Path, overwrite: bool = False, progress: Progress = no_progress
) -> list[Path]:
    """A numbered file for each layer that is heard. They have one length and rate, and add up to the mix."""
    from browser.exports.wav import write_wav

    paths = []
    with staged_folder(folder, overwrite, sparing=library) as stage:
        for number, (recipe, stem) in enumerate(_stems(stack, progress), 1):
            sources = (layer.sample.path for layer in stack.layers)
            paths.append(
                checked_target(library, folder / f"{number} {recipe.file_name}", "", overwrite, sources)
            )
            write_wav(stage / paths[-1].name, stem.frames, stem.rate_hz, stated=recipe.stated)
    return paths


def _heard(stack: Stack) -> list[tuple[Recipe, float]]:
    heard = [(stack.recipe(layer), db_to_gain(layer.level_db)) for layer in stack.layers if not layer.muted]
    if not heard:
        raise HitcrateError("There is no layer to save. Pin a loop, or unmute one.")
    return heard


def _stems(stack: Stack, progress: Progress) -> Iterator[tuple[Recipe, "Audio"]]:
    """In stereo, at the highest of the samples' rates."""
    from analysis.audio.reader import Audio
    from browser.rendering.render import repeated
    from browser.rendering.stereo import as_stereo

    heard = _heard(stack)
    rates_hz = (layer.sample.rate_hz for layer in stack.layers if not isinstance(layer.sample, Region))
    rate_hz = max(_LOWEST_RATE_HZ, *rates_hz, 0)
    with Renderer() as renderer:
        for done, (recipe, gain) in enumerate(heard):
            try:
                loop = renderer.render(
                    recipe, rate_hz, part_of(progress, done / len(heard), (done + 1) / len(heard))
                )
            except AudioError as error:
                raise HitcrateError(f"The layer {recipe.path} cannot be read: {error}.") from error
            frames = repeated(loop, recipe.beats or 1, stack.beats, stack.tempo)
            yield recipe, Audio(as_stereo(frames) * gain, rate_hz)


def _louder_db(one: "Sample", other: "Sample") -> float:
    if one.loudness_lufs is None or other.loudness_lufs is None:
        return 0.0
    return one.loudness_lufs - other.loudness_lufs


def _record_of(layer: Layer) -> dict[str, Any]:
    sample, region = layer.sample, None
    if isinstance(sample, Region):
        region = [
            sample.start_s,
            sample.end_s,
            sample.grid and sample.grid.record(),
            sample.key,
            sample.label,
        ]
    return {
        "path": str(sample.path),
        "region": region,
        "edit": vars(layer.edit),
        "chain": layer.chain.record(),
        "level_db": layer.level_db,
        "muted": layer.muted,
        "passed": [str(path) for path in layer.passed],
    }


def _layer_from(library: Library, record: dict[str, Any]) -> Layer:
    path = Path(record["path"])
    sample: Sample | Region
    if record["region"]:
        from analysis.markers.grid.tempo_map import TempoMap

        start_s, end_s, grid, key, label = record["region"]
        grid = grid and TempoMap.from_record(grid)
        sample = Region(path, float(start_s), float(end_s), grid, checked_key(key), str(label))
    else:
        sample = sample_of(library, path)
    edit, chain = Edit(**record["edit"]), Chain.from_record(record["chain"])
    return Layer(
        sample, edit, chain, record["level_db"], bool(record["muted"]), tuple(map(Path, record["passed"]))
    )
