"""Robust PCA as a scikit-learn estimator. Only this module needs scikit-learn."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Literal, Self

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from solvers._checks import Noise, check_count
from solvers._dfc import dfc
from solvers._results import truncated
from solvers._rpca import rpca

_FLOATS = [np.float64, np.float32]
_ROUNDS, _DECAY = 120, 0.9  # of the threshold in `transform`, which ends at 3e-6 of its start
_MOST_BLOCKS, _BLOCK_LENGTH = 8, 1000  # for blocks="auto"


class RobustPCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Find principal components in data with gross outliers, by DFC-RPCA.

    `X`, of shape (n_samples, n_features), is taken to be a low-rank part plus sparse outliers and
    noise. As in scikit-learn's `TruncatedSVD`, it is not centred.

    Args:
        n_components: keep at most this many components; by default, all that are found.
        method, noise, weight, tol, max_iter: as for `rpca`.
        blocks, combine, ensemble: as for `dfc`. "auto" makes a block for each 1,000 rows or
            columns of the longer side, and at most 8. One block is plain robust PCA.
        n_jobs: how many threads solve blocks; -1 for one on each core. It never changes the result.
        random_state: seeds the division into blocks.

    Attributes:
        components_: (n_components_, n_features), with orthonormal rows.
        singular_values_: (n_components_,), in descending order.
        low_rank_: the low-rank part of the data that was fitted, as a `LowRank`.
        noise_: the standard deviation of its noise, as given or estimated.
        n_iter_: the iterations of the block that took the most.

    Example:
        >>> rng = np.random.default_rng(0)
        >>> clean = rng.normal(size=(200, 2)) @ rng.normal(size=(2, 80))
        >>> X = np.where(rng.random(clean.shape) < 0.05, 50.0, clean)
        >>> pca = RobustPCA().fit(X)
        >>> pca.components_.shape
        (2, 80)
        >>> np.allclose(pca.inverse_transform(pca.transform(X)), clean, atol=0.01)
        True
    """

    def __init__(
        self, n_components: int | None = None, *, method: Literal["apg", "ialm"] = "apg",
        noise: Noise = None, weight: float | None = None, tol: float | None = None,
        max_iter: int = 500, blocks: int | Literal["auto"] = "auto",
        combine: Literal["proj", "rp", "nys", "partition"] = "proj", ensemble: bool = True,
        n_jobs: int | None = None, random_state: Any = 0,
    ) -> None:  # fmt: skip
        self.n_components, self.method, self.noise, self.weight = (
            n_components,
            method,
            noise,
            weight,
        )
        self.tol, self.max_iter, self.blocks, self.combine = tol, max_iter, blocks, combine
        self.ensemble, self.n_jobs, self.random_state = ensemble, n_jobs, random_state

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Find the components of `X`. `y` is ignored."""
        data = validate_data(self, X, dtype=_FLOATS, ensure_min_samples=2, ensure_min_features=2)
        most = min(data.shape) if self.n_components is None else self.n_components
        most, blocks = check_count("n_components", most), self.blocks
        if blocks == "auto":
            blocks = min(max(max(data.shape) // _BLOCK_LENGTH, 1), _MOST_BLOCKS)
        options = {n: getattr(self, n) for n in ("method", "noise", "weight", "tol", "max_iter")}
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        with ThreadPoolExecutor(effective_n_jobs(self.n_jobs)) as executor:
            fit = dfc(
                data, base=partial(rpca, **options), combine=self.combine, ensemble=self.ensemble,
                blocks=blocks, seed=seed, executor=executor,
            )  # fmt: skip
        self.low_rank_ = found = truncated(fit.low_rank, most)
        largest = found.right[np.abs(found.right).argmax(axis=0), np.arange(found.rank)]
        self.components_ = (found.right * np.sign(largest)).T  # an SVD leaves the signs open
        self.singular_values_, self.n_components_ = found.values, found.rank
        self.noise_, self.n_iter_ = fit.noise, fit.iterations
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Return each row's weights on the components, by a regression that ignores its outliers.

        The result has the shape (n_samples, n_components_).
        """
        check_is_fitted(self)
        data = validate_data(self, X, dtype=_FLOATS, reset=False)
        weights = data @ (components := self.components_.astype(data.dtype)).T
        limits = np.abs(data - weights @ components).max(axis=1, keepdims=True)
        for _ in range(_ROUNDS):
            limits = np.maximum(_DECAY * limits, self.noise_)
            weights += np.clip(data - weights @ components, -limits, limits) @ components.T
        return np.asarray(weights)

    def inverse_transform(self, X: ArrayLike) -> np.ndarray:
        """Return the rows that these weights stand for, which have no outliers."""
        check_is_fitted(self)
        return np.asarray(check_array(X, dtype=_FLOATS, ensure_min_features=0) @ self.components_)

    @property
    def _n_features_out(self) -> int:
        return self.n_components_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
