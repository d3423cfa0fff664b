export function render({model, el}) {
  el.append(...model.get_child("objects"))
}
