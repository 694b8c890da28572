"""From words to pieces, through the encoder, and back to a vector for each word. Stored models depend on all of it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import chain, pairwise

import numpy as np
import torch

from nversion.arrays import Floats, offsets_of
from nversion.parsers.encoder import _files
from nversion.parsers.encoder._precision import set_precision

_MOST_PIECES = 16
_MOST_CHARACTERS = 200
_LONGEST_WINDOW = 512
_PIECES_AT_ONCE = 512
# Marks that follow a word without a space in the text that encoders learn from.
_CLOSING = re.compile(r"[.,;:!?%)\]}…»”]+")


class Transformer:
    def __init__(self, name: str, revision: str, layers: tuple[int, ...], device: str, precision: str) -> None:
        model, self._tokenizer = _files.load(name, revision, max(layers))
        self._model, self._layers, self._device = model.to(device), layers, device
        self.depth, self.width = model.config.num_hidden_layers, model.config.hidden_size
        framed = self._tokenizer.encode("a")
        inner = np.flatnonzero(np.logical_not(framed.special_tokens_mask))
        self._before, self._after = framed.ids[: inner[0]], framed.ids[inner[-1] + 1 :]
        self._stand_in = [framed.ids[inner[-1]]]
        # RoBERTa and its kin count two positions that no piece can have.
        positions = min(getattr(model.config, "max_position_embeddings", _LONGEST_WINDOW + 2) - 2, _LONGEST_WINDOW)
        self._room = positions - len(self._before) - len(self._after)
        if device == "cpu" and self.depth == max(layers):
            common = min(self._tokenizer.get_vocab_size(), 5000)
            probe = (np.arange(4 * min(self._room, 30)) * 7919 % common).reshape(4, -1).tolist()
            set_precision(model, precision, lambda: self._run(probe).flatten(0, 1))

    def encode(self, sentences: Sequence[Sequence[str]]) -> Floats:
        """A word's vector is half the mean of its pieces and half the last one, where inflection usually is."""
        spelled = {form: self._pieces(form) for form in dict.fromkeys(chain.from_iterable(sentences))}
        words = [spelled[form] for form in chain.from_iterable(sentences)]
        pieces, sizes = list(chain.from_iterable(words)), np.array(list(map(len, words)))
        starts = offsets_of(sizes)
        shares = np.repeat(0.5 / sizes, sizes).astype(np.float32)
        shares[starts[1:] - 1] += 0.5
        owners, weights = torch.from_numpy(np.repeat(np.arange(len(words)), sizes)), torch.from_numpy(shares)[:, None]

        # Only windows of one length run together. Nothing is padded, so nothing depends on the company.
        by_length = defaultdict(list)
        bounds = starts[offsets_of(list(map(len, sentences)))].tolist()
        for start, end in pairwise(bounds):
            for window, core in _windows(start, end, self._room):
                by_length[len(window)].append((window, core))
        vectors = torch.zeros(len(words), self.width)
        for length, windows in by_length.items():
            step = max(_PIECES_AT_ONCE // length, 1)
            for group in (windows[first : first + step] for first in range(0, len(windows), step)):
                states = self._run([pieces[window.start : window.stop] for window, _ in group])
                for state, (window, core) in zip(states, group, strict=True):
                    inner = state[core.start - window.start : core.stop - window.start]
                    vectors.index_add_(0, owners[core], inner * weights[core])
        return vectors.numpy()

    def _pieces(self, form: str) -> list[int]:
        # Some treebanks join the words of a name or an idiom with underscores.
        text = (" ".join(form.replace("_", " ").split()) or form)[:_MOST_CHARACTERS]
        closing = _CLOSING.fullmatch(text)
        found = self._tokenizer.encode(text if closing else " " + text, add_special_tokens=False)
        pieces = found.ids[1:] if closing and found.tokens[:1] == ["▁"] else found.ids
        return pieces[:-1][: _MOST_PIECES - 1] + pieces[-1:] or self._stand_in

    def _run(self, rows: list[list[int]]) -> torch.Tensor:
        """For each piece, the mean of the chosen layers."""
        pieces = torch.tensor([self._before + row + self._after for row in rows], device=self._device)
        with torch.no_grad():
            states = self._model(input_ids=pieces, output_hidden_states=True).hidden_states
        mean = reduce(torch.add, (states[layer] for layer in self._layers)) / len(self._layers)
        return mean[:, len(self._before) : len(self._before) + len(rows[0])].cpu()


def _windows(start: int, end: int, room: int) -> Iterator[tuple[range, slice]]:
    """Overlapping runs of at most `room` pieces, each with the core that it answers for."""
    context, done = room // 8, start
    while done < end:
        first = max(min(done - context, end - room), start)
        last = min(first + room, end)
        core = slice(done, end if last == end else last - context)
        yield range(first, last), core
        done = core.stop
