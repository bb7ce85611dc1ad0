"""A pretrained object detector, through Transformers."""

from functools import lru_cache

from bgmodel.errors import ModelError
from bgmodel.imaging import Array
from bgmodel.labels.download import fetch_model
from bgmodel.labels.voting import LEAST_SCORE, Detected, label_of_class


class Detector:
    """Safe to share between threads."""

    def __init__(self, name: str) -> None:
        folder = fetch_model(name)
        try:
            import torch
            import transformers

            transformers.logging.set_verbosity_error()
            transformers.logging.disable_progress_bar()
            torch.set_num_threads(1)  # crops are spread over the cores already
            safe = {"local_files_only": True, "trust_remote_code": False}
            self._processor = transformers.AutoImageProcessor.from_pretrained(folder, **safe)
            self._model, loaded = transformers.AutoModelForObjectDetection.from_pretrained(
                folder, use_safetensors=True, output_loading_info=True, **safe
            )
        except MemoryError:
            raise
        except Exception as error:  # each kind of model fails in its own way
            cause = str(error).strip().partition("\n")[0][:160]
            raise ModelError(f"{name}: cannot be loaded as an object detector: {cause}") from None
        if loaded["missing_keys"]:  # which would be given random values
            raise ModelError(f"{name}: lacks some of an object detector's weights")
        self._classes = self._model.config.id2label
        if not any(map(label_of_class, self._classes.values())):
            raise ModelError(f"{name}: knows no class of people, vehicles, cycles or animals")
        # A model that takes any size is given the crop as it is, which is many times quicker.
        self._resizes = not dict(self._processor.size).get("shortest_edge")

    def __call__(self, crop: Array) -> list[Detected]:
        import torch

        with torch.inference_mode():
            inputs = self._processor(
                images=crop, return_tensors="pt", do_resize=self._resizes,
                input_data_format="channels_last",
            )  # fmt: skip
            [found] = self._processor.post_process_object_detection(
                self._model(**inputs), threshold=LEAST_SCORE, target_sizes=[(1, 1)]
            )
        columns = (found[key].tolist() for key in ("labels", "scores", "boxes"))
        return [
            Detected(self._classes[number], score, tuple(box))
            for number, score, box in zip(*columns, strict=True)
        ]


@lru_cache(maxsize=1)
def load_detector(name: str) -> Detector:
    return Detector(name)
