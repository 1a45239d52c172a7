"""A pulse wave from pictures of a fingertip on the lens. Only two means of each are kept."""

from __future__ import annotations

import math
from collections import deque
from enum import StrEnum

import numpy as np

from ppgmonitor.ingest.channel_choice import ChannelChoice, choose_channels
from ppgmonitor.model import Array, Channel, InputError, Role

# A torch saturates the red, and without one little green gets through. The engine takes the better.
CHANNELS = (Channel("Red", Role.RED), Channel("Green", Role.GREEN))

_GAMMA = 2.2
_LEVEL_SCALE = 1000.0
_DARK, _CLIPPED = 0.08, 0.97
_REDNESS = 1.4  # red over the other colours, in light that has passed through tissue
_ROUGHNESS = 0.04  # between neighbouring cells; what touches the lens is out of focus
_COVERED_SHARE, _STILL_COVERED_SHARE, _PARTLY_COVERED_SHARE = 0.9, 0.7, 0.35
_USUAL_FRAMES = 90
_STEP_SLOPES = 4.0
_GROWTH = 1.25
_LEAST_STEP, _LEAST_FIRST_STEP = 0.01, 0.1  # as shares of the level
_JUDGED_S = 4.0
_WEAK_SWING, _RESTLESS_SWING = 0.002, 0.2  # within a second, as shares of the level
_HINT_AFTER_S = 0.7


class Hint(StrEnum):
    NONE = ""
    NO_FINGER = "No fingertip is on the camera; rest one on the lens."
    PARTLY = "The fingertip covers only a part of the lens; cover all of it."
    DARK = "The picture is too dark; shine a lamp or a torch through the fingertip."
    BRIGHT = "The picture is too bright; move the light further away."
    WEAK = "The pulse is faint; press more lightly, and warm the hand."
    RESTLESS = "The light or the pressure keeps changing; rest the hand, and keep it still."


def chosen_channels(text: str | None) -> ChannelChoice:
    """Apply `--channels`, which must not conjure up an SpO2."""
    choice = choose_channels([channel.name for channel in CHANNELS], text or "red=1,green=2")
    if any(channel.role is Role.INFRARED for channel in choice.channels):
        raise InputError("a camera has no infrared channel; choose red, green or both")
    return choice


def _swing(light: Array) -> float:
    """Return about how high the higher wave is. Noise cancels between neighbouring frames."""
    if len(light) < 2:
        return 0.0
    wave = light - light.mean(axis=0)
    return 3 * math.sqrt(max(np.mean(wave[1:] * wave[:-1], axis=0).max(), 0.0))


class ExposureSteps:
    """Takes out the jumps of automatic exposure and white balance, which multiply the light.

    A jump is a change between two frames that is far steeper than the pulse has lately been.
    """

    def __init__(self) -> None:
        self._slopes: deque[Array] = deque(maxlen=_USUAL_FRAMES)
        self._last: tuple[float, Array] | None = None
        self._offset = np.zeros(len(CHANNELS))

    def feed(self, time_s: float, log_light: Array) -> Array:
        if self._last is not None and (step_s := time_s - self._last[0]) > 0:
            step = log_light - self._last[1]
            size, limit = np.abs(step), self._limit(step_s)
            if (size > limit).any():
                self._offset += step
                # A glide of many jumps must not come to pass for the pulse, but a pulse may grow.
                size = np.minimum(size, _GROWTH * limit / _STEP_SLOPES)
            self._slopes.append(size / step_s)
        self._last = time_s, log_light
        return log_light - self._offset

    def _limit(self, step_s: float) -> Array | float:
        if len(self._slopes) < _USUAL_FRAMES // 3:
            return _LEAST_FIRST_STEP
        upstroke = np.sort(self._slopes, axis=0)[len(self._slopes) * 9 // 10]
        limit: Array = np.maximum(_STEP_SLOPES * upstroke * step_s, _LEAST_STEP)
        return limit


class Fingertip:
    """`hint` is what the user should do now. It changes only once a new one has lasted a while."""

    def __init__(self) -> None:
        self.hint = Hint.NONE
        self.is_covered = False
        self._steps = ExposureSteps()
        self._recent: deque[tuple[float, Array]] = deque()
        self._wave_hint = Hint.NONE
        self._next_hint = Hint.NONE, -math.inf

    def feed(self, time_s: float, picture: Array) -> Array:
        """Take colours (rows, columns, RGB) from 0 to 1, and return the light of each channel.

        Without a fingertip that is zero, so that no flicker of the room can pass for a pulse.
        """
        hint = self._judge_picture(picture)
        self.is_covered = hint is Hint.NONE
        if self.is_covered:
            linear = np.mean(picture[..., : len(CHANNELS)] ** _GAMMA, axis=(0, 1))
            # The dark level keeps the noise of a black channel from looking like jumps.
            log_light = self._steps.feed(time_s, np.log(linear + _DARK**_GAMMA))
            light, hint = _LEVEL_SCALE * np.exp(log_light), self._judge_wave(time_s, log_light)
        else:
            light, self._steps, self._wave_hint = (
                np.zeros(len(CHANNELS)),
                ExposureSteps(),
                Hint.NONE,
            )
            self._recent.clear()
        if hint is not self._next_hint[0]:
            self._next_hint = hint, time_s
        if time_s - self._next_hint[1] >= _HINT_AFTER_S:
            self.hint = hint
        return light

    def _judge_picture(self, picture: Array) -> Hint:
        red, green, blue = np.moveaxis(picture, 2, 0)
        if red.mean() < _DARK:
            return Hint.DARK
        if np.mean(np.minimum(red, green) > _CLIPPED) > _STILL_COVERED_SHARE:
            return Hint.BRIGHT
        is_red = (red > _REDNESS * blue) & ((red > _REDNESS * green) | (red > _CLIPPED))
        share = np.mean(is_red)
        if share < _PARTLY_COVERED_SHARE or np.median(np.abs(np.diff(red))) > _ROUGHNESS:
            return Hint.NO_FINGER
        needed = _STILL_COVERED_SHARE if self.is_covered else _COVERED_SHARE
        return Hint.NONE if share >= needed else Hint.PARTLY

    def _judge_wave(self, time_s: float, log_light: Array) -> Hint:
        """Pressure squeezes the blood out of the fingertip, and the pulse with it."""
        self._recent.append((time_s, log_light))
        if not 0 <= time_s - self._recent[0][0] < _JUDGED_S:
            seconds = np.array_split([light for _, light in self._recent], int(_JUDGED_S))
            swing = np.median([_swing(second) for second in seconds])
            restless = Hint.RESTLESS if swing > _RESTLESS_SWING else Hint.NONE
            self._wave_hint = Hint.WEAK if swing < _WEAK_SWING else restless
            self._recent.clear()
        return self._wave_hint
