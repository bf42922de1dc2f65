// Keeps this tab's key in its sessionStorage, and hands back the key that an earlier page left there.
// A duplicated tab starts with a copy of that storage, but only a page that has really gone is marked as such.
const ITEM = "sltb";

export default function ({ data, setStateValue }) {
  const earlier = JSON.parse(sessionStorage.getItem(ITEM));
  if (earlier && earlier.key !== data.key && !data.hasLookedBack) {
    setStateValue("reply", earlier);
    return;
  }
  const store = (hasGone) => sessionStorage.setItem(ITEM, JSON.stringify({ key: data.key, hadData: data.hasData, hasGone }));
  store(false);
  window.onpagehide = () => store(true);
  window.onpageshow = (event) => event.persisted && location.reload(); // its session may have moved on
}
