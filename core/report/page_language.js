// Numbers, years and lists as a page's language writes them. `style` is from `script_style`.
function pageLanguage(style) {
  const signs = Object.fromEntries([..."0123456789.,%"].map((latin, at) => [latin, style.signs[at]]));
  const number = (value) => String(value).replace(/\d+(?:[.,]\d+)*|%/g, (found) => found.replace(/./g, (sign) => signs[sign]));
  const isConverted = (year) => style.solarHijriLag !== null && year >= style.firstGregorianYear;
  // A Gregorian year lies in two Solar Hijri years.
  const briefYear = (year) => {
    const last = year - style.solarHijriLag;
    return number(isConverted(year) ? `${last - 1}–${last % 100 ? String(last).slice(-2) : last}` : year);
  };
  return {
    number,
    briefYear,
    year: (year) => (isConverted(year) ? `\u2067\u2066${briefYear(year)}\u2069 (${number(year)})\u2069` : number(year)),
    list: (items) => (items.length < 2 ? items.join("") : items.slice(0, -1).join(style.comma) + style.beforeLast + items.at(-1)),
  };
}
