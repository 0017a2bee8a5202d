"""A set of filters with the occlusion model that was learned for it."""

from dataclasses import dataclass

from analysis.fingerprint.filters import MODEL_NAME, Filters, haitsma_kalker_filters, learned_filters
from analysis.fingerprint.occlusion import OcclusionModel
from analysis.models.shipped import load_model


@dataclass(frozen=True)
class Method:
    filters: Filters
    occlusion: OcclusionModel


def learned() -> Method:
    """What the library uses."""
    arrays = load_model(MODEL_NAME)
    return Method(learned_filters(), OcclusionModel(arrays["flip_rates"], arrays["transitions"]))


def haitsma_kalker() -> Method:
    """The baseline that the learned filters are measured against."""
    arrays = load_model(MODEL_NAME)
    occlusion = OcclusionModel(arrays["baseline_flip_rates"], arrays["baseline_transitions"])
    return Method(haitsma_kalker_filters(), occlusion)
