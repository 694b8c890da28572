// Uses the report as a reader would, and leaves what it saw at each step in the page.
{
  const seen = {};
  const all = (selector) => [...document.querySelectorAll(selector)];
  const texts = (selector) => all(selector).map((node) => node.textContent);
  const look = (step) => {
    seen[step] = {
      count: document.getElementById("count").value,
      drawn: all(".sentence").length,
      more: !document.getElementById("more").hidden,
      matches: [...new Set(texts(".word.match text:not(.id)"))],
      wrongHeads: texts(".sentence:first-child .arc.wrong-head text"),
      missed: texts(".sentence:first-child .arc.missed text"),
      notes: texts(".sentence:first-child li"),
      address: location.hash,
    };
  };
  const choose = (choices) => {
    for (const [name, value] of Object.entries(choices)) {
      const control = document.querySelector(`[name=${name}]`);
      control.value = value;
      control.dispatchEvent(new Event("input", { bubbles: true }));
    }
  };
  const press = (text) => all("button").find((button) => button.textContent === text).click();

  look("opened");
  press("Show more");
  look("more");
  choose({ system: "1", show: "fixed" });
  look("fixed");
  choose({ rule: "to" });
  look("rule");
  choose({ rule: "", show: "broken" });
  look("broken");
  choose({ show: "better", word: "STICKS" });
  look("better");
  choose({ show: "worse", word: "" });
  look("worse");
  press("with phrase");
  look("rule button");
  press(all("[data-filter=word]").map((button) => button.textContent).find((text) => text.includes("<")));
  look("word button");
  seen.foreign = all("img, iframe, marquee").length;
  seen.heading = document.querySelector("h1").textContent;
  document.body.textContent = `SEEN ${encodeURIComponent(JSON.stringify(seen))} END`;
}
