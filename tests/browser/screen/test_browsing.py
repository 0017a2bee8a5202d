import re

from textual.events import MouseScrollUp

from index.samples import sample_at
from tests.support.indexing import names

ALL = ["Break 100 bpm", "[FREE] Kick", "Hat", "Kick Deep", "Snare", "Snare copy", "太鼓 キック"]
KICKS = ["[FREE] Kick", "Kick Deep", "太鼓 キック"]


async def test_the_cursor_plays_each_sample_and_shows_its_details_and_neighbours(browsing):
    async with browsing() as user:
        assert user.listed == ALL
        for name in ALL:
            await user.sees(name, user.panes.list)
        await user.sees_source("[bold]Pack", 7)

        await user.press("down")
        await user.sees("[FREE] Kick.wav", user.panes.details)
        await user.sees("██", user.panes.details)
        await user.until(lambda: (first := user.panes.similar.current) and first.name in KICKS[1:])

        heard = user.listen_for("Break 100 bpm")
        await user.press("up")
        await heard
        await user.press("escape")
        await user.until(lambda: user.status.audition is None)

        heard = user.listen_for("Break 100 bpm")
        await user.click(user.panes.details, (user.panes.details.region.width // 2, 2))
        assert (await heard).audition_s >= 2.3  # the middle of 4.8 s


async def test_search_sort_and_shuffle(browsing):
    async with browsing() as user:
        await user.search("キック", ["太鼓 キック"])
        await user.search('folder:kicks bpm:12.. len: "', [])
        await user.sees("“bpm:12..” leaves nothing")
        await user.press("slash", "ctrl+u")
        await user.type("hihat")
        await user.until(lambda: user.listed[:1] == ["Hat"] and user.listed != ALL)
        await user.press("enter")
        await user.search("folder:kicks len:", KICKS)
        await user.search("", ALL)

        column = user.text(user.panes.list).index("Length")
        await user.click(user.panes.list, (column, 0))
        await user.until(lambda: user.listed[0] == "Hat")
        await user.press("S")
        await user.answer("Sort by", "length")
        await user.sees("Length↓")
        assert user.listed[0] == "Break 100 bpm"

        orders = set()
        for _ in range(3):
            await user.press("z")
            await user.sees("shuffled")
            orders.add(tuple(user.listed))
        assert len(orders) > 1
        assert all(sorted(order) == sorted(ALL) for order in orders)


async def test_a_query_typed_in_one_burst_reaches_the_search_and_scrolls_in_it(browsing):
    async with browsing(size=(80, 24)) as user:
        user.burst("slash", *"free")
        await user.until(lambda: user.listed == KICKS[:1])
        await user.sees(" 1 sample ")
        await user.type(" folder:kicks len:..30 -label:vocal deep")
        await user.sees("vocal deep", user.panes.search)
        await user.press("slash")
        assert user.panes.search.value.endswith("deep/")


async def test_similar_steps_go_back_and_forward(browsing):
    async with browsing() as user:
        await user.search("free", ["[FREE] Kick"])
        await user.press("s")
        await user.sees("Like [FREE] Kick · overall")
        await user.until(lambda: sorted(user.listed[:3]) == sorted(KICKS))
        await user.press("down")
        second = user.session.sample.name
        await user.press("s", "a")
        await user.sees(f"Like {second} · timbre")

        await user.press("less_than_sign")
        await user.sees("Like [FREE] Kick")
        assert user.panes.list.current.name == second
        await user.press("backspace")
        await user.until(lambda: user.listed == ["[FREE] Kick"])
        await user.press("slash", "k")
        assert user.panes.search.value == "freek"
        await user.press("backspace", "enter")
        await user.press("greater_than_sign")
        await user.sees("Like [FREE] Kick")


async def test_duplicates_fold_away_and_can_be_listed(browsing):
    async with browsing() as user:
        await user.press("d")
        await user.sees("1 folded")
        assert sum(name.startswith("Snare") for name in user.listed) == 1
        await user.press("D")
        await user.until(lambda: sorted(user.listed) == ["Snare", "Snare copy"])


async def test_the_tree_narrows_the_list(browsing):
    async with browsing() as user:
        await user.sees("Clusters", user.panes.sources)
        user.panes.sources.focus()
        await user.press(*["down"] * 4, "right", "down", "down")
        await user.until(lambda: user.listed == KICKS)
        await user.press("enter")
        assert user.panes.list.has_focus
        await user.search("-free", KICKS[1:])


async def test_a_list_scrolls_by_key_wheel_and_bar(browsing):
    async with browsing(size=(80, 8)) as user:
        rows = user.panes.list
        await user.press("pagedown", "pagedown")
        await user.sees(ALL[-1], rows)
        assert ALL[0] not in user.text(rows)
        rows.post_message(MouseScrollUp(rows, 5, 2, 0, 0, 0, False, False, False))
        await user.sees(ALL[1], rows)
        await user.click(rows, (rows.size.width - 1, 1))
        await user.sees(ALL[0], rows)
        assert rows.current.name == ALL[-1]
        await user.click(rows, (0, 3))
        await user.sees("✓ Hat", rows)


async def test_favourites_tags_labels_and_collections_apply_to_the_selection(browsing, studio):
    async with browsing() as user:
        await user.press("down", "shift+down", "f")
        await user.sees("2 selected")
        await user.sees("★[FREE] Kick")
        assert names(user.library, "fav") == ["[FREE] Kick", "Hat"]

        await user.press("t")
        await user.answer("Tags of 2 samples", "[red]dusty, 暗い")
        await user.sees("#[red]dusty · #暗い", user.panes.details)
        await user.press("c")
        await user.answer("Collection for 2 samples", '[b] "Set"')
        await user.sees_source('[b] "Set"', 2)

        await user.press("escape", "i")
        await user.sees("Among your folders")
        assert re.search(r"\d+% ━* +hat", user.text())
        await user.press("escape", "l")
        await user.answer("Instrument of Hat", "vocal")
        await user.sees_source("vocal", 1)
        await user.press("t")
        await user.answer("Tags of Hat", "暗い")
        await user.press("c")
        await user.answer("Collection for Hat")
        await user.sees_source('[b] "Set"', 1)
        hat = sample_at(user.library, studio.pack / "Hats/Hat.wav")
        assert (hat.label, hat.tags, hat.favourite) == ("vocal", ("暗い",), True)

        await user.command("Delete a collection")
        await user.answer("Delete a collection")
        await user.answer("Delete [b]", "delete")
        await user.until(lambda: "Collections" not in user.text())


async def test_facts_are_corrected_for_many_and_what_fits_shows_its_shift(browsing, studio):
    async with browsing(size=(80, 24)) as user:
        await user.press("shift+down", "4")
        await user.command("Correct the tempo, key")
        await user.answer("Correct 2 samples", None, "H dur")
        await user.sees("Key: write a key")
        await user.press("ctrl+u", "G", "m", "enter")
        await user.until(lambda: user.text(user.panes.list).count("Gm") == 2)
        assert sample_at(user.library, studio.pack / "Loops/Break 100 bpm.wav").bpm == 100

        await user.press("escape", "g")
        await user.answer("What should samples fit", "104", "Am")
        await user.until(lambda: re.search(r"Break 100 bpm.* \+2 st \+4%", user.text(user.panes.list)))
        await user.command("Save the search")
        await user.answer("Save the search", "[b]mine")
        await user.press("g")
        await user.until(lambda: user.listed == ALL)
        await user.sees("4 [FREE] Kick")
        await user.press("b")
        await user.sees_source("Rated", 2)
        await user.sees("[b]mine", user.panes.sources)


async def test_like_several_but_shorter_and_a_folder_left_out(browsing):
    async with browsing() as user:
        await user.search("folder:kicks", KICKS)
        await user.press("shift+down", "s")
        await user.sees("Like 2 samples")
        await user.until(lambda: user.listed[2:3] == KICKS[2:])
        await user.command("Like this, but")
        await user.answer("Like this, but", "brighter")
        await user.until(lambda: not set(user.listed) & set(KICKS[:2]))
        assert user.panes.search.value == "but brighter"

        await user.press("less_than_sign")
        await user.until(lambda: user.session.sample.name in KICKS)
        await user.command("Exclude a subfolder")
        await user.answer("Exclude from the library")
        await user.is_told("3 samples left the library")
        await user.command("Include again")
        await user.answer("Include again")
        await user.until(lambda: sorted(user.listed) == sorted(KICKS))


async def test_the_map_is_walked_zoomed_and_filtered(browsing):
    async with browsing() as user:
        await user.press("m")
        await user.sees("◉")
        assert len(user.panes.map.scatter) == len(ALL)
        visited = set()
        for key in ("left", "up", "right", "right", "down", "left"):
            await user.press(key)
            visited.add(user.session.sample.name)
            await user.sees(user.session.sample.name, user.panes.map)
        assert len(visited) > 1

        await user.press("plus", "plus")
        assert user.panes.map.zoom == 4
        await user.press("0", "v")
        await user.until(lambda: user.session.summary.clusters)
        cluster = next(iter(user.session.summary.clusters.values()))
        await user.sees(cluster, user.panes.map)

        await user.search("folder:kicks", KICKS)
        await user.until(lambda: len(user.panes.map.scatter) == len(KICKS))
        await user.click(user.panes.map, (1, 1))
        chosen = user.session.sample.name
        await user.press("m")
        assert user.panes.list.current.name == chosen
        await user.press("m")

    async with browsing() as user:
        await user.sees(cluster, user.panes.map)


async def test_the_last_state_returns(browsing, studio):
    async with browsing(studio.song) as user:
        await user.until(lambda: user.panes.track.has_focus)
        await user.press("j")
        await user.answer("Jump to", "0:09")
        await user.search("folder:kicks", KICKS)
        await user.press("end", "K")
        await user.answer("Pad for 太鼓", "40")
        await user.is_told("The kit has 1 pad")
        user.burst("q")
        await user.until(lambda: not user.app.is_running)

    async with browsing() as user:
        assert user.listed == KICKS
        assert user.session.sample.name == "太鼓 キック"
        await user.sees("0:09.00 / 0:20")
        await user.press("k")
        await user.sees("太鼓 キック", user.panes.pads)
