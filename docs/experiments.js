// Moves the book's experiments. scripts/book/ writes their HTML, and draws a picture
// for every setting: with the controls at positions 2 and 0, it is "2-0.webp".

function position(control) {
  return control.querySelector('input, [aria-pressed="true"]').value;
}

// Unseen copies of the captions keep room for the tallest, so the page never jumps.
function reserveRoom(box, captions) {
  const shapes = new Map(captions.map((text) => [text.replace(/\d/g, "0"), text]));
  for (const text of shapes.values()) {
    const copy = document.createElement("p");
    copy.className = "kt-room";
    copy.textContent = text;
    box.append(copy);
  }
}

function bringToLife(experiment) {
  const captions = JSON.parse(experiment.dataset.captions);
  const controls = [...experiment.querySelectorAll(".kt-control")];
  const picture = experiment.querySelector("img");
  const caption = experiment.querySelector('[role="status"]');
  reserveRoom(caption.parentElement, Object.values(captions));

  function show() {
    const setting = controls.map(position).join("-");
    // The old picture and its caption fade until the new picture has come.
    const finish = (text) => {
      caption.textContent = text;
      experiment.classList.remove("kt-loading");
    };
    experiment.classList.add("kt-loading");
    picture.onload = () => finish(captions[setting]);
    picture.onerror = () => finish("This picture could not be loaded.");
    picture.loading = "eager";
    picture.src = `${experiment.dataset.folder}/${setting}.webp`;
  }

  for (const slider of experiment.querySelectorAll("input")) {
    const names = JSON.parse(slider.dataset.names);
    slider.disabled = false;
    slider.addEventListener("input", () => {
      slider.setAttribute("aria-valuetext", names[slider.value]);
      slider.nextElementSibling.textContent = names[slider.value];
      show();
    });
  }

  for (const button of experiment.querySelectorAll("button")) {
    button.disabled = false;
    button.addEventListener("click", () => {
      for (const other of button.parentElement.children)
        other.setAttribute("aria-pressed", other === button);
      show();
    });
  }
}

document.querySelectorAll(".kt-experiment").forEach(bringToLife);
